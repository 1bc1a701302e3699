using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;

namespace Varcomp.Services.Estimation;

/// <summary>The estimation stage of a precision or gauge study: each of its models is fitted.</summary>
internal static class MeasurementEstimationHandler
{
    public static (Result Result, StudyEstimates Estimates) Run(Analysis analysis, PreparedStudy study, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var estimates = MeasurementRequests.Study(analysis).Estimate(study, cancellation);
        return (new Result { Timing = new Timing { FitSeconds = clock.Elapsed.TotalSeconds } }, estimates);
    }

    public static Result Run(StageWork work, CancellationToken cancellation)
    {
        var (result, estimates) = Run(work.Analysis, PreparedStudy.Load(work.Inputs.Open(Artifacts.Model)), cancellation);
        estimates.Save(work.Outputs.Open(Artifacts.Estimates));
        return result;
    }
}
