using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using static System.FormattableString;

namespace Varcomp.Models.Estimation;

/// <summary>Checks a generalized fit's approximation, and whether its family suits the data.</summary>
/// <param name="likelihood">Just differentiated at the estimates.</param>
internal sealed class GeneralizedWarnings(GeneralizedLikelihood likelihood)
{
    // A warning needs this ratio to what is expected, and this many standard deviations.
    private const double Excess = 1.2, Unusual = 3;

    // A level of eight even yes-or-no rows has this information.
    private const double Thin = 2;

    private readonly Problem _problem = likelihood.Problem;
    private readonly ConditionalModes _modes = likelihood.Modes;
    private readonly Outcomes _outcomes = likelihood.Modes.Rows.Outcomes;

    public Finding[] All()
    {
        var isCounted = _modes.Family.IsDiscrete && !_outcomes.IsBinary;
        Finding?[] found =
        [
            _outcomes.Nodes > 1 ? Coarse() : Laplace(),
            isCounted && !_outcomes.HasDispersion ? Overdispersion() : null,
            isCounted ? Zeros() : null,
        ];
        return [.. found.OfType<Finding>()];
    }

    private static Finding Warning(string code, string message) => new(code, Severity.Warning, message);

    private Finding? Laplace()
    {
        var (terms, functions) = (_problem.Layout.Terms, new GeneralizedFunctions(_problem, _modes.Point));
        var information = Numerics.Vectors.Sum(_modes.Rows.Weights);
        bool IsPoor(RandomTerm term, int t) =>
            information < Thin * _problem.Products.Random.Groups[term.Grouping].Count && functions.OfTerm(t).Value > 0.1;
        if (terms.Where(IsPoor).Select(term => term.Group).Distinct().ToList() is not [_, ..] poor)
            return null;
        return Warning("LAPLACE_POOR", $"Each level of {Words.List(poor)} holds few {(_outcomes.IsBinary ? "rows or few " : "")}events, "
            + (functions.Total.Value > GeneralizedNotes.Runaway
                ? "and Laplace's approximation is known to invent a variance as large as this one. Do not rely on these estimates. "
                : "so Laplace's approximation may bias its variance and the effects. ")
            + (terms is [{ Width: 1, Form: null, Relationship: null }]
                ? "Add --quadrature 25 for an accurate likelihood."
                : "--quadrature is accurate, but takes one term such as (1 | id): try it on that term alone, "
                    + "or measure the bias with simulate."));
    }

    private Finding? Coarse()
    {
        if (_problem.Layout.Terms.Length == 0)
            return null;
        var finer = (2 * _outcomes.Nodes) + 1;
        double Correction(int nodes) => new AdaptiveQuadrature(_problem, _modes, nodes).Integrate()?.Correction ?? 0;
        var change = Math.Abs(Correction(finer) - Correction(_outcomes.Nodes));
        return change < 0.1 ? null : Warning("QUADRATURE_COARSE",
            Invariant($"With {finer} nodes in place of {_outcomes.Nodes}, the criterion changes by {change:0.0#}. Raise --quadrature."));
    }

    // Pearson's statistic, on the degrees of freedom that the fixed and the predicted effects leave.
    private Finding? Overdispersion()
    {
        double squares = 0, df = -_problem.Products.FixedRank, variance = 0;
        for (var row = 0; row < _outcomes.Values.Length; row++)
        {
            var (mean, trials, prior) = (_modes.Family.Mean(_modes.Rows.Eta[row]).Value, _outcomes.TrialsOf(row), _outcomes.WeightOf(row));
            var (miss, spread) = (_outcomes.Values[row] - (trials * mean), Math.Max(1e-12, trials * _modes.Family.Variance(mean)));
            (squares, variance) = (squares + (prior * miss * miss / spread), variance + (prior * (2 + Math.Min(100, 1 / spread))));
            df += prior - (likelihood.Laplace.Variances[row] * _modes.Rows.Weights[row]);
        }

        if (df < 1 || squares < Excess * df || squares - df < Unusual * Math.Sqrt(variance))
            return null;
        return Warning("OVERDISPERSION", Invariant($"The counts vary {squares / df:0.0#} times as much as --family ")
            + $"{FamilyRules.Name(_outcomes.Kind)} allows, so the standard errors are too small. "
            + (_outcomes.Kind == ResponseFamily.Poisson ? "Use --family negative-binomial, or add" : "Add")
            + " a random intercept with a level for each row.");
    }

    // Each row's chance of a zero is averaged over what the data leave open of its η.
    private Finding? Zeros()
    {
        double seen = 0, expected = 0, variance = 0;
        for (var row = 0; row < _outcomes.Values.Length; row++)
        {
            var (eta, trials, prior) = (_modes.Rows.Eta[row], _outcomes.TrialsOf(row), _outcomes.WeightOf(row));
            var spread = Math.Sqrt(Math.Max(0, likelihood.Laplace.Variances[row]));
            var chance = (Math.Exp(-_modes.Family.At(0, trials, eta - spread).Loss)
                + Math.Exp(-_modes.Family.At(0, trials, eta + spread).Loss)) / 2;
            (seen, expected) = (seen + (_outcomes.Values[row] == 0 ? prior : 0), expected + (prior * chance));
            variance += prior * chance * (1 - chance);
        }

        if (seen < Excess * expected || seen - expected < 1 + (Unusual * Math.Sqrt(variance)))
            return null;
        return Warning("EXCESS_ZEROS", Invariant($"{seen:0} counts are zero, where the model expects {expected:0.#}. ")
            + (_outcomes.Kind == ResponseFamily.Poisson ? "Try --family negative-binomial. " : "")
            + "If some rows could only be zero, leave them out or add the predictor that tells them apart, "
            + "or model whether the count is above zero with --family binomial.");
    }
}
