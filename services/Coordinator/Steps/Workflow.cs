using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Steps;

/// <summary>A step to create: its stage, and the artifacts that it reads.</summary>
internal sealed record PlannedStep(string Stage, params (string Name, string Id)[] Inputs)
{
    /// <summary>How much of the job's table it expects to read, from 0 to 1.</summary>
    public double DataShare { get; init; }
}

/// <summary>Which steps follow which, for each kind of analysis.</summary>
internal static class Workflow
{
    /// <summary>
    /// Called for a new job, and again whenever all of its steps are <paramref name="done"/>.
    /// The steps returned run side by side; returning none ends the job with the merged results.
    /// </summary>
    public static IReadOnlyList<PlannedStep> Next(Analysis analysis, string datasetId, IReadOnlyList<StepRecord> done) =>
        analysis.KindCase switch
        {
            Analysis.KindOneofCase.Predict when done.Count == 0 => [Reading(Stages.Inference, analysis, datasetId)],
            Analysis.KindOneofCase.Fit when done.All(IsRun) && analysis.PartRuns() is [_, ..] runs => SplitDesign(analysis, runs, done),
            _ when done.Count == 0 => [Reading(Stages.Design, analysis, datasetId)],
            Analysis.KindOneofCase.Batch => BatchWorkflow.Next(done),
            Analysis.KindOneofCase.Check or Analysis.KindOneofCase.Predict or Analysis.KindOneofCase.Columns => [],
            Analysis.KindOneofCase.Fit or Analysis.KindOneofCase.Growth or Analysis.KindOneofCase.Precision or Analysis.KindOneofCase.Gauge
                or Analysis.KindOneofCase.Compare or Analysis.KindOneofCase.Power or Analysis.KindOneofCase.Simulate =>
                AfterDesign(analysis, datasetId, FromDesign(done)),
            _ => throw new UnreachableException($"No workflow is defined for {analysis.KindCase}."),
        };

    /// <summary>A job's steps from the one that completes its design.</summary>
    public static List<StepRecord> FromDesign(IReadOnlyList<StepRecord> done) => [.. done.SkipWhile(IsRun)];

    private static bool IsRun(StepRecord step) => step.Output(Artifacts.Sums) is not null;

    // Each run of parts, and then their join, which has the parts too in case it finds that they must be read together.
    private static PlannedStep[] SplitDesign(Analysis analysis, List<Range> runs, IReadOnlyList<StepRecord> done)
    {
        var bytes = Math.Max(1.0, analysis.Parts.Sum(part => part.SizeBytes));
        double Share(Range run) => analysis.Parts.Take(run).Sum(part => part.SizeBytes) / bytes;
        if (done.Count == 0)
            return [.. runs.Select(run => new PlannedStep(Stages.Design, [.. Parts(analysis, run)]) { DataShare = Share(run) })];
        var sums = done.Select((step, run) => ($"{Artifacts.Sums}{run}", step.Output(Artifacts.Sums)!));
        return [Reading(Stages.Design, analysis, "", sums) with { DataShare = runs.Max(Share) }];
    }

    // The fit if there is one, then any replicates in chunks, then inference on all of it.
    private static PlannedStep[] AfterDesign(Analysis analysis, string datasetId, List<StepRecord> done)
    {
        // A design that cannot be estimated has no model, and its findings are the whole result.
        if (done[0].Output(Artifacts.Model) is not { } model || done[^1].Stage == Stages.Inference)
            return [];
        List<(string, string)> inputs = [(Artifacts.Model, model)];
        if (analysis.KindCase is Analysis.KindOneofCase.Fit or Analysis.KindOneofCase.Growth or Analysis.KindOneofCase.Compare
            || analysis.IsMeasurementStudy())
        {
            if (done.Count == 1)
                return [new(Stages.Estimation, [.. inputs])];
            inputs.Add((Artifacts.Estimates, done[1].Output(Artifacts.Estimates)!));
        }

        var replicates = done.Select(step => step.Output(Artifacts.Replicates)).OfType<string>().ToList();
        if (replicates.Count == 0 && analysis.ReplicateChunks() is [_, ..] chunks)
            return [.. chunks.Select(_ => new PlannedStep(Stages.Estimation, [.. inputs]))];
        inputs.AddRange(replicates.Select((id, chunk) => ($"{Artifacts.Replicates}{chunk}", id)));
        return [analysis.NeedsRows() ? Reading(Stages.Inference, analysis, datasetId, inputs) : new(Stages.Inference, [.. inputs])];
    }

    // A step that reads the whole table.
    private static PlannedStep Reading(string stage, Analysis analysis, string datasetId, params IEnumerable<(string, string)> others) =>
        new(stage, [.. others, .. analysis.Parts.Count == 0 ? [(Artifacts.Data, datasetId)] : Parts(analysis, ..)]) { DataShare = 1 };

    private static IEnumerable<(string, string)> Parts(Analysis analysis, Range run) => analysis.Parts.Index().Take(run)
        .Where(part => part.Item.DatasetId != "").Select(part => ($"{Artifacts.Part}{part.Index}", part.Item.DatasetId));
}
