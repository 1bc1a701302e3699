using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;

namespace Varcomp.Services.Estimation;

/// <summary>The estimation stage of a comparison: each model is fitted in turn.</summary>
internal static class CompareEstimationHandler
{
    public static (Result Result, Estimates[] Estimates) Run(Comparison comparison, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var estimates = comparison.Estimate(cancellation);
        return (new Result { Timing = new Timing { FitSeconds = clock.Elapsed.TotalSeconds } }, estimates);
    }

    public static Result Run(StageWork work, CancellationToken cancellation)
    {
        var (result, estimates) = Run(Comparison.Load(work.Inputs.Open(Artifacts.Model)), cancellation);
        Comparison.Save(work.Outputs.Open(Artifacts.Estimates), estimates);
        return result;
    }
}
