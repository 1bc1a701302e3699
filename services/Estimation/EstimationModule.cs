using Microsoft.AspNetCore.Builder;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;

namespace Varcomp.Services.Estimation;

/// <summary>The estimation service: a prepared model in, estimates out.</summary>
internal sealed class EstimationModule : WorkerModule
{
    public override string Name => Stages.Estimation;

    public override void MapEndpoints(WebApplication app) => app.MapGrpcService<EstimationApi>();

    public override Result Run(StageWork work, CancellationToken cancellation)
    {
        if (work.Analysis.Batch is not null)
            return BatchEstimationStep.Run(work, cancellation);
        if (work.Analysis.IsMeasurementStudy())
            return MeasurementEstimationHandler.Run(work, cancellation);
        if (work.Analysis.Compare is not null)
            return CompareEstimationHandler.Run(work, cancellation);
        if (work.Analysis.Growth is not null)
            return GrowthEstimationHandler.Run(work, cancellation);
        var model = PreparedModel.Load(work.Inputs.Open(Artifacts.Model));
        if (ReplicateHandler.Handles(work))
            return ReplicateHandler.Run(work, model, cancellation);
        var outcome = EstimationHandler.Run(work.Analysis, model, new Reporter(work), cancellation);
        outcome.Estimates.Save(work.Outputs.Open(Artifacts.Estimates));
        return outcome.Result;
    }

    // Progress<T> would post to the thread pool and lose the order of the iterations.
    private sealed class Reporter(StageWork work) : IProgress<IterationProgress>
    {
        public void Report(IterationProgress value) =>
            work.Report(new Progress { Iteration = value.Iteration, Criterion = value.Criterion });
    }
}
