using Varcomp.Contracts;
using Varcomp.Services.Design;
using Varcomp.Services.Estimation;
using Varcomp.Services.Inference;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>The stages of a growth curve model in this process.</summary>
internal static class LocalGrowth
{
    public static Result Run(Analysis analysis, TableSource data)
    {
        var design = GrowthDesignHandler.Run(analysis, data, CancellationToken.None);
        var estimation = GrowthEstimationHandler.Run(analysis.Growth, design.Model, CancellationToken.None);
        return Results.Merge([design.Result, estimation.Result, GrowthInferenceHandler.Run(analysis.Growth, estimation.Fit)]);
    }
}
