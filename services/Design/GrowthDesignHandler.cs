using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Services.Design;

/// <summary>The design stage of a growth curve model: a table becomes sufficient statistics and findings.</summary>
internal static class GrowthDesignHandler
{
    public static (Result Result, GrowthModel Model) Run(Analysis analysis, TableSource data, CancellationToken cancellation)
    {
        var specification = GrowthRequests.Model(analysis.Growth);
        var options = Requests.ReadOptions(analysis.Format) with { Columns = specification.ColumnUses() };
        var clock = Stopwatch.StartNew();
        var table = TableReader.Read(data, options, cancellation);
        var read = clock.Elapsed.TotalSeconds;
        var model = GrowthModel.Create(table, specification, cancellation);
        var timing = new Timing { ReadSeconds = read, FitSeconds = clock.Elapsed.TotalSeconds - read };
        return (new Result { Design = model.ToMessage(), Timing = timing }, model);
    }

    public static Result Run(StageWork work, CancellationToken cancellation)
    {
        var (result, model) = Run(work.Analysis, work.Data(), cancellation);
        model.Save(work.Outputs.Open(Artifacts.Model));
        return result;
    }
}
