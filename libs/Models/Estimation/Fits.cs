using Varcomp.Models.Design;

namespace Varcomp.Models.Estimation;

/// <summary>One response's own estimates, and those by other methods that tests call for. Each is computed once, on first use.</summary>
internal sealed class Fits(Problem problem, EstimateData own, CancellationToken cancellation)
{
    private readonly EstimateData?[] _others = new EstimateData[(int)Method.Anova + 1];
    private readonly List<GeneralizedFit> _generalized = [];

    public Problem Problem => problem;

    public EstimateData Own => own;

    public CancellationToken Cancellation => cancellation;

    /// <summary>Whether every fit so far has converged.</summary>
    public bool Converged => own.Converged && Array.TrueForAll(_others, other => other is null || other.Converged);

    public EstimateData By(Method method) => own.Method == method && own.Algorithm != Algorithm.OneStep
        ? own
        : _others[(int)method] ??= Estimator.Estimate(problem, new EstimationOptions { Method = method }, null, cancellation);

    public GeneralizedFit At(EstimateData estimates)
    {
        if (_generalized.Find(fit => ReferenceEquals(fit.Estimates, estimates)) is { } known)
            return known;
        _generalized.Add(new GeneralizedFit(problem, estimates, cancellation));
        return _generalized[^1];
    }
}
