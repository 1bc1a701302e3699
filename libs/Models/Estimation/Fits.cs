using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>One response's own estimates, and those by other methods that tests call for. Each is computed once, on first use.</summary>
internal sealed class Fits(Problem problem, EstimateData own, CancellationToken cancellation)
{
    private readonly EstimateData?[] _others = new EstimateData[(int)Method.Anova + 1];
    private readonly List<LinearizedFit> _linearized = [];

    public Problem Problem => problem;

    public EstimateData Own => own;

    public CancellationToken Cancellation => cancellation;

    /// <summary>Whether every fit so far has converged.</summary>
    public bool Converged => own.Converged && Array.TrueForAll(_others, other => other is null || other.Converged);

    /// <summary>The fit of a response without noise, at assumed parameters.</summary>
    /// <param name="mean">The coefficients of X̃.</param>
    public static Fits Assuming(
        Problem design, (CovariancePoint Point, double Variance) truth, double[] mean, CancellationToken cancellation)
    {
        var products = design.Products.WithResponse(new Matrix(1, design.Products.Random.Order), null, mean, 1);
        var estimates = new EstimateData(Method.Reml, Algorithm.Auto, Ending.Converged, truth.Point, truth.Variance, null, [], null, []);
        return new Fits(design.WithResponse(products), estimates, cancellation);
    }

    public EstimateData By(Method method) => own.Method == method && own.Algorithm != Algorithm.OneStep
        ? own
        : _others[(int)method] ??= Estimator.Estimate(problem, own.MonteCarlo is { } run && method is (Method.Reml or Method.Ml)
            ? new EstimationOptions { Method = method, Algorithm = Algorithm.Iterative, Seed = run.Seed }
            : new EstimationOptions { Method = method }, null, cancellation);

    /// <summary>The maximum of the fit's own likelihood, which for a moment method is the restricted one.</summary>
    public EstimateData Maximum => By(own.Method == Method.Ml ? Method.Ml : Method.Reml);

    public ComponentFunctions Functions(EstimateData estimates) =>
        Engine.Of(problem).Functions(estimates.Point, estimates.Variance(problem.Products));

    /// <summary>W over the parameters of those functions; null where the information is singular.</summary>
    public Matrix? Uncertainty(EstimateData estimates) =>
        Engine.Of(problem).Uncertainty(estimates, estimates.Variance(problem.Products), cancellation);

    public LinearizedFit At(EstimateData estimates)
    {
        if (_linearized.Find(fit => ReferenceEquals(fit.Estimates, estimates)) is { } known)
            return known;
        _linearized.Add(Engine.Of(problem, estimates).Linearize(estimates, cancellation));
        return _linearized[^1];
    }

    /// <summary>Gives the memory of the linearized fits to the next response. None given so far may be used afterwards.</summary>
    public void Release()
    {
        _linearized.ForEach(fit => fit.Release());
        _linearized.Clear();
    }
}
