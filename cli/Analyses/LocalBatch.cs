using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Design;
using Varcomp.Services.Estimation;
using Varcomp.Services.Inference;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>A batch in this process: each model goes through the three stages on one thread, and the models share the cores.</summary>
internal static class LocalBatch
{
    public static (Result Summary, Result[] Lines) Run(Analysis analysis, TableSource data, ModelFiles files)
    {
        var design = new BatchDesignHandler(analysis, data, files.Open, CancellationToken.None);
        var (fit, lines, done) = (analysis.Batch.EachFit(), new Result[design.Batch.Count], 0);
        using var progress = new ProgressLine();
        BatchLines.ForEach(lines.Length, index =>
        {
            lines[index] = RunOne(design, fit, index);
            progress.Report(Interlocked.Increment(ref done), lines.Length, "models");
        });

        var summary = new BatchSummary();
        Array.ForEach(lines, summary.Add);
        Array.ForEach(lines, summary.Families.Adjust);
        return (Results.Merge([design.Result, summary.ToResult()]), lines);
    }

    private static Result RunOne(BatchDesignHandler design, Analysis fit, int index)
    {
        var (line, model) = design.Prepare(index);
        Estimates? estimates = null;
        line.Extend(() =>
        {
            (var part, estimates) = EstimationHandler.Run(fit, model!, null, CancellationToken.None);
            return part;
        });
        line.Extend(() => InferenceHandler.Run(fit, model!, estimates!, CancellationToken.None));
        return line;
    }
}
