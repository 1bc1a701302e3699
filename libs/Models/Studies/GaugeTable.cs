using Varcomp.Numerics;

namespace Varcomp.Models.Studies;

/// <summary>Chooses among a gauge study's fits, and gives its sources of variation.</summary>
internal static class GaugeTable
{
    // The labels of the models. They are stored.
    public const string Full = "full", Pooled = "pooled", Nested = "nested";

    private const double PoolingLevel = 0.05;

    /// <param name="fitOf">The fit of one of the prepared models by a method.</param>
    public static GaugeResult Of(GaugeStudy study, PreparedStudy prepared, Func<int, Method, FittedModel> fitOf)
    {
        var fullest = fitOf(0, Method.Anova);
        var p = prepared.Models[0].Label == Full ? Test(fullest.MeanSquares, 2).PValue : null;
        var keeps = study.Interaction == GaugeInteraction.Keep || (study.Interaction == GaugeInteraction.Auto && p <= PoolingLevel);
        var chosen = keeps ? 0 : prepared.Models.Length - 1;
        var anova = chosen == 0 ? fullest : fitOf(chosen, Method.Anova);
        var (fit, label) = (study.Method == Method.Anova ? anova : fitOf(chosen, study.Method), prepared.Models[chosen].Label);
        var sums = new MeanSquareSums(anova.MeanSquares, study.Level);
        GaugeSource[] sources = [.. Sources(label).Select(source => Describe(source.Name, source.Components, fit, sums, study.Tolerance))];
        sources[0] = AtLeast(sources[0], sources[1]);
        var categories = Math.Floor(1.41 * sources[^2].Sd / sources[0].Sd);
        return new GaugeResult(fit)
        {
            IsNested = label == Nested,
            InteractionKept = label == Full,
            InteractionPValue = p,
            Sources = sources,
            DistinctCategories = categories <= int.MaxValue ? (int)categories : null,
            Anova = [.. anova.MeanSquares.Select((_, line) => Test(anova.MeanSquares, line))],
            Cells = prepared.Cells,
            Findings = prepared.Findings,
            Notes = [.. StudyNotes.Of(fit)],
        };
    }

    // The components that each source adds up, by their places in the formula.
    private static (string Name, int[] Components)[] Sources(string model) => model switch
    {
        Full =>
        [
            ("gauge", [1, 2, 3]), ("repeatability", [3]), ("reproducibility", [1, 2]), ("operator", [1]), ("interaction", [2]),
            ("part", [0]), ("total", [0, 1, 2, 3]),
        ],
        Pooled => [("gauge", [1, 2]), ("repeatability", [2]), ("reproducibility", [1]), ("part", [0]), ("total", [0, 1, 2])],
        _ => [("gauge", [0, 2]), ("repeatability", [2]), ("reproducibility", [0]), ("part", [1]), ("total", [0, 1, 2])],
    };

    private static GaugeSource Describe(string name, int[] components, FittedModel fit, MeanSquareSums sums, double? tolerance)
    {
        double[] weights = [.. fit.Components.Select((_, k) => components.Contains(k) ? 1.0 : 0)];
        var variance = components.Sum(k => fit.Components[k].Variance);
        var share = variance / fit.Components.Sum(one => one.Variance);
        var limits = Roots(sums.Limits(weights), variance);
        var shares = name == "total" ? Interval.None : Roots(sums.ShareLimits(weights), share);
        var scale = 6 / tolerance;
        return new GaugeSource(
            name, variance, share, scale * Math.Sqrt(variance), limits, shares, new Interval(scale * limits.Lower, scale * limits.Upper));

        // The limits surround the solution before its cut at zero, which can lie far from the estimate.
        static Interval Roots((double Lower, double Upper) limits, double estimate) =>
            new(Math.Sqrt(Math.Min(limits.Lower, estimate)), Math.Sqrt(Math.Max(limits.Upper, estimate)));
    }

    // The gauge holds repeatability, but in a nested study the parts can blur its own limits down to zero.
    private static GaugeSource AtLeast(GaugeSource whole, GaugeSource part)
    {
        static Interval Larger(Interval a, Interval b) => new(new[] { a.Lower, b.Lower }.Max(), new[] { a.Upper, b.Upper }.Max());
        return whole with
        {
            Limits = Larger(whole.Limits, part.Limits),
            StudyVariationLimits = Larger(whole.StudyVariationLimits, part.StudyVariationLimits),
            ToleranceLimits = Larger(whole.ToleranceLimits, part.ToleranceLimits),
        };
    }

    private static GaugeAnovaLine Test(IReadOnlyList<MeanSquare> lines, int index)
    {
        var line = lines[index];
        var error = lines.Skip(index + 1).FirstOrDefault(other =>
            other.Multipliers.Index().All(k => k.Index == index || Math.Abs(k.Item - line.Multipliers[k.Index]) < 1e-8));

        // Repeats that agree exactly leave a mean square of rounding errors.
        var noise = 1e-13 * lines.Max(one => one.Value);
        return error is null || Math.Max(line.Value, error.Value) <= noise ? new(line, null, null)
            : error.Value <= noise ? new(line, null, 0)
            : new(line, line.Value / error.Value, Tails.F(line.Value / error.Value, line.Df, error.Df));
    }
}
