using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>A function of the components with bounds on its values, which choose the shape of its interval and cut it.</summary>
internal sealed record Quantity(Func<ComponentFunctions, Derived> Of, double Lower, double Upper)
{
    /// <summary>For a sum of variances, the weight of each, and any constant under the empty name; else null.</summary>
    public Dictionary<string, double>? Weights { get; init; }

    /// <summary>A variance, by its index in the layout, whose vanishing takes this to zero.</summary>
    public int? Numerator { get; init; }

    public bool IsConstant => Lower == Upper;

    public static Quantity operator +(Quantity a, Quantity b) => new(at => a.Of(at) + b.Of(at), a.Lower + b.Lower, a.Upper + b.Upper)
    {
        Weights = a.Weights is null || b.Weights is null
            ? null
            : a.Weights.Concat(b.Weights).AggregateBy(one => one.Key, 0.0, (sum, one) => sum + one.Value).ToDictionary(),
    };

    public static Quantity operator *(Quantity a, Quantity b)
    {
        static double Times(double x, double y) => x == 0 || y == 0 ? 0 : x * y;
        double[] corners = [Times(a.Lower, b.Lower), Times(a.Lower, b.Upper), Times(a.Upper, b.Lower), Times(a.Upper, b.Upper)];
        var (factor, other) = a.IsConstant ? (a, b) : (b, a);
        return new(at => a.Of(at) * b.Of(at), corners.Min(), corners.Max())
        {
            Weights = factor.IsConstant ? other.Weights?.ToDictionary(one => one.Key, one => factor.Lower * one.Value) : null,
            Numerator = a.Numerator ?? b.Numerator,
        };
    }

    // A ratio of two sums of variances is a weighted mean of the ratios of their weights.
    public static Quantity operator /(Quantity top, Quantity bottom)
    {
        var ratio = (top * bottom.Power(-1)) with { Of = at => top.Of(at) / bottom.Of(at) };
        if (top.Weights is not { } above || bottom is not { IsConstant: false, Weights: { } below } || below.Values.Any(one => one < 0))
            return ratio;
        var ends = above.Keys.Union(below.Keys).Select(name => above.GetValueOrDefault(name) / below.GetValueOrDefault(name))
            .Where(end => !double.IsNaN(end)).DefaultIfEmpty().ToList();
        return ratio with { Lower = ends.Min(), Upper = ends.Max() };
    }

    public static Quantity Constant(double value) =>
        new(at => (0 * at.Residual) with { Value = value }, value, value) { Weights = new() { [""] = value } };

    public static Quantity Variance(string name, Func<ComponentFunctions, Derived> of) =>
        new(of, 0, double.PositiveInfinity) { Weights = new() { [name] = 1 } };

    public Quantity Power(double exponent)
    {
        if (IsConstant)
            return Constant(Math.Pow(Lower, exponent));
        var (first, second) = (Math.Pow(Math.Max(0, Lower), exponent), Math.Pow(Upper, exponent));
        var (lower, upper) = Lower >= 0 || (!double.IsInteger(exponent) && Upper > 0) ? (Math.Min(first, second), Math.Max(first, second))
            : (double.IsEvenInteger(exponent) ? 0 : double.NegativeInfinity, double.PositiveInfinity);
        return new(Through(x => Math.Pow(x, exponent), x => exponent * Math.Pow(x, exponent - 1)), lower, upper)
        {
            Numerator = exponent > 0 ? Numerator : null,
        };
    }

    public Quantity Rising(Func<double, double> function, Func<double, double> slope) => IsConstant
        ? Constant(function(Lower))
        : new(Through(function, slope), function(Lower) is var end && double.IsNaN(end) ? double.NegativeInfinity : end, function(Upper));

    /// <summary>A range with one end is widened to start at zero or to have none, which are the shapes that intervals know.</summary>
    public Target ToTarget()
    {
        var (lower, upper) = double.IsFinite(Upper - Lower)
            ? (Lower, Upper)
            : (Lower >= 0 ? 0 : double.NegativeInfinity, double.PositiveInfinity);
        return new Target(Of, lower, upper) { Numerator = lower == 0 ? Numerator : null };
    }

    private Func<ComponentFunctions, Derived> Through(Func<double, double> function, Func<double, double> slope) => at =>
    {
        var inner = Of(at);
        return new Derived(function(inner.Value), Vectors.Scaled(slope(inner.Value), inner.Gradient));
    };
}
