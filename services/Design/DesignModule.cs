using Microsoft.AspNetCore.Builder;
using Varcomp.Contracts;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;

namespace Varcomp.Services.Design;

/// <summary>The design service: data in, a prepared model out unless the analysis ends here.</summary>
internal sealed class DesignModule : WorkerModule
{
    public override string Name => Stages.Design;

    public override void MapEndpoints(WebApplication app) => app.MapGrpcService<DesignApi>();

    public override Result Run(StageWork work, CancellationToken cancellation)
    {
        if (work.Analysis.Batch is not null)
            return BatchDesignStep.Run(work, cancellation);
        if (work.Analysis.IsMeasurementStudy())
            return MeasurementDesignHandler.Run(work, cancellation);
        if (work.Analysis.Compare is not null)
            return CompareDesignHandler.Run(work, cancellation);
        if (work.Analysis.Growth is not null)
            return GrowthDesignHandler.Run(work, cancellation);
        if (work.Analysis.Columns is not null)
            return ColumnsHandler.Run(work.Analysis, work.Data(), cancellation);
        var outcome = work.Analysis.PartRuns() is [_, ..] runs
            ? SplitDesignStep.Run(work, runs, cancellation)
            : DesignHandler.Run(work.Analysis, work.Data(), work.Relationship, cancellation);
        outcome.Model?.Save(work.Outputs.Open(Artifacts.Model));
        work.FitMemoryBytes = outcome.Model is { } model ? Requests.MemoryBytes(work.Analysis.Fit, model) : 0;
        return outcome.Result;
    }
}
