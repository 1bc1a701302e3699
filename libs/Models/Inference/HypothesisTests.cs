using Varcomp.Models.Estimation;
using Varcomp.Models.Inference;

namespace Varcomp.Models;

/// <summary>One hypothesis about a fit's fixed effects, to be tested by any method.</summary>
public sealed class HypothesisTests
{
    private const int FewDegreesOfFreedom = 60;

    private readonly Fits _fits;
    private readonly Tester _tester;

    /// <exception cref="InputException">The hypothesis does not suit the model.</exception>
    public HypothesisTests(FittedModel fit, Hypothesis hypothesis)
    {
        _fits = fit.Fits;
        _tester = new Tester(_fits.Problem, hypothesis.Resolve(fit.Model.Data.Fixed), manyResponses: false, _fits.Cancellation);
    }

    /// <summary>Every method but the bootstrap, which takes long.</summary>
    public static IReadOnlyList<TestMethod> All => [.. Enumerable.Range(0, (int)TestMethod.Bootstrap).Select(method => (TestMethod)method)];

    public TestResult Run(TestMethod method = TestMethod.Satterthwaite) => method == TestMethod.Bootstrap
        ? throw new ArgumentException($"Use {nameof(Bootstrap)} for that test.", nameof(method))
        : _tester.Run(method, _fits);

    /// <summary>Which tests to trust for this hypothesis, judged by the degrees of freedom behind it.</summary>
    public string Advice() => _tester.Wald(TestMethod.FReml, _fits.At(_fits.Own)).DenDf switch
    {
        _ when _fits.Problem.Products.Outcomes is not null => "Both chi-square tests need many levels. Where they differ, trust lrt; "
            + "for an effect between a few levels, both reject too often, so use bootstrap.",
        >= FewDegreesOfFreedom and var df =>
            $"The hypothesis rests on about {df:0} degrees of freedom, enough for the chi-square tests to agree "
            + "roughly with the F tests. Where they differ, trust satterthwaite or kenward-roger.",
        var df => "Trust satterthwaite; kenward-roger errs on the safe side. "
            + (df is null ? "With few levels " : $"The hypothesis rests on about {df:0.#} degrees of freedom, and with so few ")
            + "the chi-square tests (lrt and wald) reject far too often.",
    };
}
