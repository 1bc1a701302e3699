using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Models.Design;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;

namespace Varcomp.Services.Design;

/// <summary>The design stage of a fit on many parts: one step for each run of them, and a last one that joins their sums.</summary>
internal static class SplitDesignStep
{
    public static DesignOutcome Run(StageWork work, List<Range> runs, CancellationToken cancellation)
    {
        var (analysis, data, clock) = (work.Analysis, work.Data(), Stopwatch.StartNew());
        var reader = new SplitReader(Requests.Fitted(analysis.Fit), Requests.ReadOptions(analysis.Format), cancellation);
        if (work.Index < runs.Count)
        {
            reader.Reduce(new(data.Parts.Take(runs[work.Index]), data.Name), work.Outputs.Open(Artifacts.Sums));
            var timing =
                new Timing { ReadSeconds = reader.ReadTime.TotalSeconds, FitSeconds = (clock.Elapsed - reader.ReadTime).TotalSeconds };
            return new(new Result { Timing = timing }, null, null);
        }

        var (joined, obstacle) = reader.Join(runs.Select((_, run) => work.Fetch($"{Artifacts.Sums}{run}")), data.Name);
        return joined is null
            ? DesignHandler.Run(analysis, data, work.Relationship, cancellation).Noting(obstacle)
            : DesignHandler.Finish(analysis, PreparedModel.WithResponse(joined), clock, TimeSpan.Zero, cancellation)
                .Noting(DesignHandler.RowsNeeded(analysis));
    }
}
