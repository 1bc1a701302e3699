using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Services.Design;

/// <param name="Model">Null when the analysis ends here: a check, or a design that cannot be estimated.</param>
/// <param name="Table">Null unless inference needs the rows again.</param>
internal sealed record DesignOutcome(Result Result, PreparedModel? Model, Table? Table)
{
    private const string Code = "ROWS_IN_ONE_PLACE";

    /// <summary>Says why the parts of a table had to come together, unless that is null or has been said.</summary>
    public DesignOutcome Noting(string? obstacle)
    {
        if (obstacle is not null && !Result.Design.Findings.Any(finding => finding.Code == Code))
        {
            var message = $"This fit needs the rows of all parts in one place, so one process reads them all. {obstacle}";
            Result.Design.Findings.Add(new Models.Finding(Code, Models.Severity.Info, message).ToMessage());
        }

        return this;
    }
}

/// <summary>The design stage of a mixed model: a table and a formula become a prepared model and findings.</summary>
internal static class DesignHandler
{
    public static DesignOutcome Run(
        Analysis analysis, TableSource data, RelationshipSource related, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var (relationships, firstRead) = (RelationshipRequests.Read(analysis, related, cancellation), clock.Elapsed);
        var (model, table) = Prepare(analysis, data, relationships, out var readTime, cancellation);
        var outcome = Finish(analysis, model, clock, readTime + firstRead, cancellation) with { Table = table };
        return outcome.Noting(analysis.Fit is null || data.Parts.Count < 2 ? null : analysis.DesignObstacle() ?? RowsNeeded(analysis));
    }

    /// <summary>Why inference will read the table again, where that was asked for; else null.</summary>
    public static string? RowsNeeded(Analysis analysis) =>
        analysis.Fit is { Fitted: true } or { Diagnostics: true } ? "Fitted values and diagnostics go through every row." : null;

    /// <summary>Describes a prepared model, and checks the rest of the request against it.</summary>
    /// <param name="clock">Started with the stage.</param>
    public static DesignOutcome Finish(
        Analysis analysis, PreparedModel model, Stopwatch clock, TimeSpan readTime, CancellationToken cancellation)
    {
        var report = model.Design.ToMessage();
        if (analysis.Check is { } check)
            Describe(report, model, check, cancellation);
        var goesOn = analysis.Check is null && model.Design.IsEstimable;
        if (goesOn)
            CheckNames(analysis, model, cancellation);
        var timing = new Timing { ReadSeconds = readTime.TotalSeconds, FitSeconds = (clock.Elapsed - readTime).TotalSeconds };
        return new(new Result { Design = report, Timing = timing }, goesOn ? model : null, null);
    }

    private static (PreparedModel Model, Table? Table) Prepare(
        Analysis analysis, TableSource data, Dictionary<string, Relationship> relationships, out TimeSpan readTime,
        CancellationToken cancellation)
    {
        var specification = (analysis.Fit is { } fit ? Requests.Fitted(fit) : Requests.Model(analysis.Model())) with
        {
            Relationships = relationships,
        };
        var options = Requests.ReadOptions(analysis.Format);
        if (analysis.Fit is not null && !analysis.NeedsRows())
            return (PreparedModel.Read(data, specification, options, out readTime, cancellation), null);
        var start = Stopwatch.GetTimestamp();
        var table = TableReader.Read(data, options with { Columns = specification.ColumnUses() }, cancellation);
        readTime = Stopwatch.GetElapsedTime(start);
        var model = analysis.Fit is null && !FamilyRequests.ChecksResponse(analysis, specification, table)
            ? PreparedModel.CreateDesign(table, specification, cancellation)
            : PreparedModel.Create(table, specification, cancellation);
        return (model, analysis.NeedsRows() ? table : null);
    }

    // A misspelt name should not wait for a long fit, or fail in every chunk.
    private static void CheckNames(Analysis analysis, PreparedModel model, CancellationToken cancellation)
    {
        if (analysis.Fit is { } fit)
            new InferencePlan(fit).Check(model);
        else if (analysis.Simulate is { } study)
            StudyRequests.Study(study, model, cancellation);
    }

    // What only a check pays for.
    private static void Describe(DesignReport report, PreparedModel model, CheckAnalysis check, CancellationToken cancellation)
    {
        report.MemoryMegabytes = model.MemoryBytes() / 1e6;
        var dimensions = model.Dimensions(cancellation);
        var errors = check.Variances.Count > 0 && model.Design.IsEstimable
            ? model.PlannedStandardErrors(check.Variances, cancellation)
            : null;
        var assumed = errors is null ? null : model.PlannedVariances(check.Variances);
        for (var i = 0; i < report.Components.Count; i++)
        {
            if (dimensions[i] is { } dimension)
                report.Components[i].Dimension = dimension;
            if (errors is not null)
                (report.Components[i].AssumedVariance, report.Components[i].StandardError) = (assumed![i], errors[i]);
        }
    }
}
