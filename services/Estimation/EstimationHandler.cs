using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.V1;

namespace Varcomp.Services.Estimation;

internal sealed record EstimationOutcome(Result Result, Estimates Estimates);

/// <summary>The estimation stage of a mixed model: a prepared model becomes estimates.</summary>
internal static class EstimationHandler
{
    public static EstimationOutcome Run(
        Analysis analysis, PreparedModel model, IProgress<IterationProgress>? progress, CancellationToken cancellation)
    {
        var request = analysis.Fit ?? throw new InputException("Estimation needs an analysis of the kind fit.") { Field = "analysis" };
        var clock = Stopwatch.StartNew();
        var estimates = Estimator.Estimate(model, Requests.Estimation(request), progress, cancellation);
        var timing = new Timing { FitSeconds = clock.Elapsed.TotalSeconds };

        clock.Restart();
        var fit = new FittedModel(model, estimates, cancellation);
        var report = fit.ToMessage();
        if (request.Effects)
            report.Effects.Add(fit.Effects().Select(effect => effect.ToMessage()));
        timing.InferenceSeconds = clock.Elapsed.TotalSeconds;

        // Findings have one list, which a merge of the stages' results appends to.
        var found = fit.Findings.Count == 0
            ? null
            : new DesignReport { Findings = { fit.Findings.Select(finding => finding.ToMessage()) } };
        return new(new Result { Design = found, Fit = report, Timing = timing }, estimates);
    }
}
