using Varcomp.Models.Estimation;
using Varcomp.Models.Inference;
using Varcomp.Models.Simulation;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>A test's power from its noncentral χ² or F distribution.</summary>
/// <param name="Noncentrality">In R's convention: the sum of the squared standardized means.</param>
/// <param name="DenDf">Null for a χ² test.</param>
public sealed record TestPower(double Noncentrality, double NumDf, double? DenDf, double Alpha)
{
    public double Power => At(1);

    /// <summary>The power when the departure from the hypothesis is this multiple of the assumed one.</summary>
    public double At(double multiple) => DenDf is { } denDf
        ? Noncentral.F(Tails.FQuantile(Alpha, NumDf, denDf), NumDf, denDf, multiple * multiple * Noncentrality)
        : Noncentral.ChiSquare(Tails.ChiSquareQuantile(Alpha, NumDf), NumDf, multiple * multiple * Noncentrality);
}

/// <summary>The power of a design's tests, with their degrees of freedom at the true variances (Paz-Cuentas, 1996, chapter 5).</summary>
public sealed class PowerAnalysis
{
    private readonly Fits _truth;
    private readonly Tester _tester;
    private readonly double _alpha;

    /// <exception cref="InputException">The design cannot be estimated, or the scenario or hypothesis does not suit it.</exception>
    public PowerAnalysis(
        PreparedModel design, Scenario scenario, Hypothesis hypothesis, double alpha = 0.05, CancellationToken cancellation = default)
    {
        _alpha = Limits.Probability(alpha, "alpha");
        if (design.Data.Products.Outcomes is { Kind: var family })
            throw Formulas.FamilyRules.NotFor(family, "family", "The formula of power", "Use simulate, with the same flags.");
        var population = Population.Of(design, scenario);
        _tester = new Tester(design.Problem, hypothesis.Resolve(design.Data.Fixed), manyResponses: false, cancellation);

        // On a response without noise, at the true variances, Wald's statistic is the noncentrality.
        _truth = Fits.Assuming(design.Problem, (population.Point, population.Variance), population.Mean, cancellation);
    }

    /// <param name="note">Why there is no power, or anything else to know; often empty.</param>
    public TestPower? Of(TestMethod method, out string note)
    {
        if (method == TestMethod.Bootstrap)
            throw new InputException("The bootstrap test has no formula for its power; choose another method.") { Field = "test_methods" };
        var fit = _truth.At(_truth.Own);
        var test = method switch
        {
            _ when _tester.Obstacle(method) is { } obstacle => TestResult.None(0, obstacle),
            TestMethod.FMinque0 => _tester.Minque0.AtTruth(_truth.Problem.Products, _truth.Own),
            _ when method == TestMethod.FReml || Tester.DfOf(method) is not null => _tester.Wald(method, fit),
            _ => _tester.Wald(TestMethod.WaldReml, fit),
        };
        note = test.Note;
        if (test.Statistic is not { } statistic)
            return null;
        var noncentrality = method == TestMethod.FMinque0 ? statistic : _tester.Constraint.Wald(fit, fit.Covariance);
        return new TestPower(noncentrality, test.NumDf, test.DenDf, _alpha);
    }
}
