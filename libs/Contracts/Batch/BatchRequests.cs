using Varcomp.Models;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>A batch's request as the library's options.</summary>
internal static class BatchRequests
{
    private const int MostChunks = 100;
    private const int ChunkModels = 250;
    private const int ChunkRows = 100_000;

    public static BatchSpecification Specification(BatchAnalysis batch) =>
        new(Requests.Fitted(batch.Fit)) { Responses = batch.Responses, By = batch.By };

    /// <summary>What each model is asked for.</summary>
    public static Analysis EachFit(this BatchAnalysis batch) => new() { Fit = batch.Fit };

    public static void Validate(BatchAnalysis batch)
    {
        Specification(batch).Validate();
        AnalysisRules.ValidateKind(batch.EachFit());
        if (batch.Fit.Fitted || batch.Fit.Diagnostics || batch.Fit.Outliers)
            throw new InputException("A batch gives no fitted values or diagnostics; ask a single fit for them.") { Field = "fitted" };
    }

    /// <summary>The models in one step: enough to be worth its overhead, and few enough that other jobs soon get a turn.</summary>
    public static int ChunkLength(BatchAnalysis request, ModelBatch batch)
    {
        var refits = new InferencePlan(request.Fit) is { Replicates: > 0 } or { Intervals: IntervalMethod.Profile };
        var wanted = refits ? 1 : Math.Clamp(ChunkRows / Math.Max(1, batch.MeanRows), 1, ChunkModels);
        return Math.Max(wanted, (batch.Count + MostChunks - 1) / MostChunks);
    }
}
