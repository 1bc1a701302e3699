using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Services.Design;

/// <summary>The design stage of a precision or gauge study: the columns' roles become prepared models and findings.</summary>
internal static class MeasurementDesignHandler
{
    /// <summary>The study is null if its design cannot be estimated.</summary>
    public static (Result Result, PreparedStudy? Study) Run(Analysis analysis, TableSource data, CancellationToken cancellation)
    {
        var (study, clock) = (MeasurementRequests.Study(analysis), Stopwatch.StartNew());
        var table = TableReader.Read(
            data, Requests.ReadOptions(analysis.Format) with { Columns = study.ColumnUses() }, cancellation);
        var timing = new Timing { ReadSeconds = clock.Elapsed.TotalSeconds };
        var prepared = study.Prepare(table, cancellation);
        timing.FitSeconds = clock.Elapsed.TotalSeconds - timing.ReadSeconds;
        return (new Result { Design = prepared.ToMessage(), Timing = timing }, prepared.IsEstimable ? prepared : null);
    }

    public static Result Run(StageWork work, CancellationToken cancellation)
    {
        var (result, study) = Run(work.Analysis, work.Data(), cancellation);
        study?.Save(work.Outputs.Open(Artifacts.Model));
        return result;
    }
}
