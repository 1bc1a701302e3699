using Varcomp.Models.Estimation;
using Varcomp.Models.Inference;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <param name="Parameters">The variance and the covariances that go with it.</param>
/// <param name="Statistic">Null, with the p-value, when a fit did not converge.</param>
public sealed record ComponentTest(string Group, string Term, int Parameters, double? Statistic, double? PValue);

/// <summary>
/// Likelihood-ratio tests that each variance is zero. That lies on the boundary, so with k parameters removed the statistic
/// is referred to an even mixture of χ²(k − 1) and χ²(k) (Stram and Lee, 1994).
/// </summary>
public sealed class ComponentTests
{
    public ComponentTests(FittedModel fit)
    {
        fit.Estimates.Data.RequireFactor("--test-components", "test_components");
        var layout = fit.Model.Problem.Layout;
        var full = fit.Fits.Maximum;
        var likelihood = Engine.Of(fit.Model.Problem).Likelihood(full.Restricted, fit.Fits.Cancellation);
        var tested = Array.FindAll(layout.Variances[..^1], i =>
            !layout.Terms[layout.Parameters[i].Term].HasOwnParameters || layout.Parameters[i].Row == 0);
        Tests = Array.ConvertAll(tested, index => Test(likelihood, full, index));
        List<string> notes = [];
        if (!ReferenceEquals(full, fit.Estimates.Data))
            notes.Add($"These estimates do not maximize a likelihood, so the tests of components compare {Words.Name(full.Method)} fits.");
        if (Tests.Any(test => test.Statistic is null))
            notes.Add("A component has no test where the fit with or without it did not converge.");
        if (Array.Exists(layout.Terms, term => term.HasOwnParameters))
            notes.Add("A structured term is tested as a whole. With so many parameters on the boundary, its p-value is only approximate.");
        Notes = notes;
    }

    /// <summary>In the order of the components, without the residual. A structured term has one test, named by its tag.</summary>
    public IReadOnlyList<ComponentTest> Tests { get; }

    public IReadOnlyList<string> Notes { get; }

    private static ComponentTest Test(Likelihood likelihood, EstimateData full, int index)
    {
        var layout = likelihood.Problem.Layout;
        var term = layout.Terms[layout.Parameters[index].Term];
        var (group, name, removed) =
            term.HasOwnParameters ? (term.Group, term.Form!.Kind, (int)term.Form.Count) : (term.Group, layout.Name(index).Term, term.Width);
        var reduced = ReducedFit.Without(likelihood, full.Point, index);
        if (!full.Converged || !reduced.Converged)
            return new ComponentTest(group, name, removed, null, null);

        // A variance already at zero gives no rise but rounding.
        var rise = reduced.Last.Criterion - full.Criterion!.Value;
        var statistic = rise > Math.Max(1e-9, likelihood.Noise) ? rise : 0;
        var pValue = (Tails.ChiSquare(statistic, removed - 1) + Tails.ChiSquare(statistic, removed)) / 2;
        return new ComponentTest(group, name, removed, statistic, pValue);
    }
}
