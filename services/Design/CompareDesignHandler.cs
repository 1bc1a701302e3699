using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Services.Design;

/// <summary>The design stage of a comparison: a table and several formulas become prepared models on the same rows.</summary>
internal static class CompareDesignHandler
{
    /// <returns>No comparison if a model cannot be estimated.</returns>
    public static (Result Result, Comparison? Comparison) Run(
        Analysis analysis, TableSource data, RelationshipSource related, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var options = Requests.ReadOptions(analysis.Format) with { Columns = Comparison.ColumnUses(analysis.Compare) };
        var table = TableReader.Read(data, options, cancellation);
        var relationships = RelationshipRequests.Read(analysis, related, cancellation);
        var timing = new Timing { ReadSeconds = clock.Elapsed.TotalSeconds };
        var comparison = Comparison.Prepare(analysis.Compare, table, relationships, cancellation);
        timing.FitSeconds = clock.Elapsed.TotalSeconds - timing.ReadSeconds;
        return (new Result { Design = comparison.Design(), Timing = timing }, comparison.IsEstimable ? comparison : null);
    }

    public static Result Run(StageWork work, CancellationToken cancellation)
    {
        var (result, comparison) = Run(work.Analysis, work.Data(), work.Relationship, cancellation);
        comparison?.Save(work.Outputs.Open(Artifacts.Model));
        return result;
    }
}
