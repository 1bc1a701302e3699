using Microsoft.AspNetCore.Builder;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Services.Inference;

/// <summary>The inference service: a prepared model and its estimates in, only a result out.</summary>
internal sealed class InferenceModule : WorkerModule
{
    public override string Name => Stages.Inference;

    public override void MapEndpoints(WebApplication app) => app.MapGrpcService<InferenceApi>();

    public override Result Run(StageWork work, CancellationToken cancellation)
    {
        if (work.Analysis.Batch is not null)
            return BatchInferenceStep.Run(work, cancellation);
        if (work.Analysis.IsMeasurementStudy())
            return MeasurementInferenceHandler.Run(work, cancellation);
        if (work.Analysis.Compare is not null)
            return CompareInferenceHandler.Run(work, cancellation);
        if (work.Analysis.Growth is not null)
            return GrowthInferenceHandler.Run(work);
        var analysis = work.Analysis;
        if (analysis.Predict is not null)
            return PredictionHandler.Run(analysis, Fit(work), work.Data(), cancellation);
        var inputs = new InferenceInputs { Table = analysis.NeedsRows() ? Rows(work, cancellation) : null, Replicates = Joined(work) };
        return analysis.KindCase switch
        {
            Analysis.KindOneofCase.Power => PowerHandler.Run(analysis.Power, Model(work), inputs, cancellation),
            Analysis.KindOneofCase.Simulate => SimulationHandler.Run(analysis.Simulate, Model(work), inputs, cancellation),
            _ => InferenceHandler.Run(analysis, Model(work), Estimates(work), inputs, cancellation),
        };
    }

    private static PreparedModel Model(StageWork work) => PreparedModel.Load(work.Inputs.Open(Artifacts.Model));

    private static Estimates Estimates(StageWork work) => Models.Estimates.Load(work.Inputs.Open(Artifacts.Estimates));

    private static SavedModel Fit(StageWork work) =>
        work.Inputs.Names.Contains(Artifacts.SavedModel)
            ? SavedModel.Load(work.Inputs.Open(Artifacts.SavedModel))
            : new(Model(work), Estimates(work));

    private static Table Rows(StageWork work, CancellationToken cancellation)
    {
        var options = Requests.ReadOptions(work.Analysis.Format) with { Columns = Requests.Model(work.Analysis.Model()).ColumnUses() };
        return TableReader.Read(work.Data(), options, cancellation);
    }

    private static Replicates? Joined(StageWork work)
    {
        var chunks = work.Inputs.Names.Where(name => name.StartsWith(Artifacts.Replicates, StringComparison.Ordinal)).ToList();
        return chunks.Count == 0 ? null : Replicates.Join(chunks.Select(name => Replicates.Load(work.Inputs.Open(name))));
    }
}
