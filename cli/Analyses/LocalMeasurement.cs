using Varcomp.Contracts;
using Varcomp.Services.Design;
using Varcomp.Services.Estimation;
using Varcomp.Services.Inference;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>The stages of a precision or gauge study in this process.</summary>
internal static class LocalMeasurement
{
    public static Result Run(Analysis analysis, TableSource data)
    {
        var (design, study) = MeasurementDesignHandler.Run(analysis, data, CancellationToken.None);
        if (study is null)
            return design;
        var (estimation, estimates) = MeasurementEstimationHandler.Run(analysis, study, CancellationToken.None);
        return Results.Merge([design, estimation, MeasurementInferenceHandler.Run(analysis, study, estimates, CancellationToken.None)]);
    }
}
