using Varcomp.Models.Design;
using Varcomp.Models.Estimation;

namespace Varcomp.Models.Inference;

/// <summary>Tests one constraint on any response of one design (Paz-Cuentas, 1996, chapter 4). Threads may share it.</summary>
/// <param name="manyResponses">Whether to prepare more at first so that each response costs less.</param>
internal sealed class Tester(Problem design, Constraint constraint, bool manyResponses, CancellationToken cancellation)
{
    private readonly Lazy<Minque0Test> _minque0 = new(() => new Minque0Test(design, constraint, manyResponses, cancellation));
    private readonly Lazy<Problem> _constrained =
        new(() => design.WithFixed(constraint.Impose(design.Products with { ResponseScale = 1 })));

    public Constraint Constraint => constraint;

    public Minque0Test Minque0 => _minque0.Value;

    /// <summary>The degrees of freedom of a test on the fit's own estimates; null for the other tests.</summary>
    public static DfMethod? DfOf(TestMethod method) => method switch
    {
        TestMethod.Satterthwaite => DfMethod.Satterthwaite,
        TestMethod.KenwardRoger => DfMethod.KenwardRoger,
        TestMethod.KenwardRogerSas => DfMethod.KenwardRogerSas,
        _ => null,
    };

    /// <summary>Why a method does not apply to this kind of model; null if it does.</summary>
    public string? Obstacle(TestMethod method) =>
        design.Products.Outcomes is not null && method is not (TestMethod.Lrt or TestMethod.WaldMl)
        ? "This test is for linear models; a generalized one has wald-ml, lrt and bootstrap."
        : method == TestMethod.FMinque0 && Engine.Of(design).WhyNoMoments is { } cause
        ? $"This test rests on moment estimates, which a model with {cause} does not have."
        : null;

    public TestResult Run(TestMethod method, Fits fits)
    {
        if (Obstacle(method) is { } obstacle)
            return None(obstacle);
        if (fits.Own.MonteCarlo is not null && method is (TestMethod.Lrt or TestMethod.FMinque0))
            return None("This test needs an exact factor, which --algorithm iterative does not have.");
        var estimates = method switch
        {
            _ when DfOf(method) is not null => fits.Own,
            TestMethod.FMinque0 => fits.By(Method.Minque0),
            TestMethod.Lrt or TestMethod.WaldMl or TestMethod.WaldMlKh => fits.By(Method.Ml),
            _ => fits.By(Method.Reml),
        };
        return !estimates.Converged ? None($"The {Words.Name(estimates.Method)} fit that this test needs did not converge.") : method switch
        {
            TestMethod.FMinque0 => Minque0.Run(fits.Problem.Products, estimates),
            TestMethod.Lrt => LikelihoodRatio(fits),
            _ => Wald(method, fits.At(estimates)),
        };
    }

    /// <summary>Any of the tests that rest on the coefficients' covariance.</summary>
    public TestResult Wald(TestMethod method, LinearizedFit fit)
    {
        if (DfOf(method) is { } df)
            return Approximation.Of(df, fit).Test(constraint);
        if (method is TestMethod.WaldMl or TestMethod.WaldReml)
            return new Approximation(fit).Test(constraint);
        if (fit.ParameterCovariance is not { } uncertainty)
            return None($"There is no test, because {Approximation.Singular}.");
        if (method != TestMethod.FReml)
            return TestResult.ChiSquare(constraint.Wald(fit, fit.Covariance + fit.Inflation()), constraint.Rank);
        var (r, gradient) = (constraint.Rank, Array.ConvertAll(constraint.RelativeChanges(fit), change => change.Trace()));
        return TestResult.F(constraint.Wald(fit, fit.Covariance) / r, r, 2.0 * r * r / uncertainty.Quadratic(gradient));
    }

    /// <summary>The ML fit of a response under the constraint.</summary>
    public Fits Constrained(CrossProducts response)
    {
        var problem = _constrained.Value.WithResponse(constraint.Impose(response));
        var estimates = Estimator.Estimate(problem, new EstimationOptions { Method = Method.Ml }, null, cancellation);
        return new Fits(problem, estimates, cancellation);
    }

    private TestResult LikelihoodRatio(Fits fits) => Constrained(fits.Problem.Products).Own is { Converged: true } constrained
        ? TestResult.ChiSquare(Math.Max(0, constrained.Criterion!.Value - fits.By(Method.Ml).Criterion!.Value), constraint.Rank)
        : None("The ML fit under the hypothesis did not converge.");

    private TestResult None(string reason) => TestResult.None(constraint.Rank, reason);
}
