using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;

namespace Varcomp.Services.Inference;

/// <summary>The inference stage of a comparison: the fits become criteria and likelihood-ratio tests.</summary>
internal static class CompareInferenceHandler
{
    public static Result Run(Comparison comparison, Estimates[] estimates, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var report = comparison.Report(estimates, cancellation);
        return new Result { Comparison = report, Timing = new Timing { InferenceSeconds = clock.Elapsed.TotalSeconds } };
    }

    public static Result Run(StageWork work, CancellationToken cancellation) => Run(
        Comparison.Load(work.Inputs.Open(Artifacts.Model)), Comparison.LoadEstimates(work.Inputs.Open(Artifacts.Estimates)), cancellation);
}
