using Varcomp.Models.Estimation;
using Varcomp.Models.Inference;
using Varcomp.Numerics;

namespace Varcomp.Models;

public enum IntervalMethod
{
    /// <summary>The estimate plus or minus a multiple of its standard error, cut to the possible range.</summary>
    Wald,

    /// <summary>A scaled χ² for a variance and a beta distribution for a share, each with the estimate's mean and standard error.</summary>
    Satterthwaite,

    /// <summary>The profile of the ML criterion.</summary>
    Profile,

    /// <summary>Percentiles of refits to simulated responses: see <see cref="Models.Bootstrap"/>.</summary>
    Bootstrap,
}

/// <summary>Confidence limits. One that the method cannot give is null.</summary>
public sealed record Interval(double? Lower, double? Upper)
{
    internal static Interval None { get; } = new(null, null);
}

/// <param name="Group">As in the fit's components, or "Total".</param>
/// <param name="Share">Null for the total.</param>
public sealed record ComponentInterval(string Group, string Term, Interval Variance, Interval? Share);

/// <summary>Intervals for the components, their total and their shares.</summary>
public sealed class ComponentIntervals
{
    /// <param name="limits">For each variance, the total and each share, in the order of <see cref="ComponentFunctions.All"/>.</param>
    internal ComponentIntervals(FittedModel fit, Interval[] limits, List<string> notes)
    {
        var count = fit.Components.Count;
        Intervals = [.. fit.Components.Append(fit.Total).Select((one, k) =>
            new ComponentInterval(one.Group, one.Term, limits[k], k < count ? limits[count + 1 + k] : null))];
        Notes = notes;
    }

    /// <summary>In the order of the components, then the total.</summary>
    public IReadOnlyList<ComponentInterval> Intervals { get; }

    /// <summary>Why any limit is missing, and other cautions.</summary>
    public IReadOnlyList<string> Notes { get; }

    public static ComponentIntervals Of(FittedModel fit, IntervalMethod method, double level = 0.95)
    {
        if (method == IntervalMethod.Bootstrap)
            throw new ArgumentException($"Use {nameof(Bootstrap)} for those intervals.", nameof(method));
        var limits = Compute(fit.Fits, method, Limits.Probability(level, "level"), (2 * fit.Components.Count) + 1);
        List<string> notes = [];
        if (method == IntervalMethod.Profile && fit.Method != Method.Ml)
            notes.Add("The intervals profile the ML criterion, so they surround the ML estimates, which are somewhat smaller than these.");
        if (Array.Exists(limits, interval => interval.Lower is null || interval.Upper is null))
        {
            notes.Add(method == IntervalMethod.Profile
                ? "A limit is missing where the profile could not be followed to it; try --intervals bootstrap."
                : "A limit is missing where an estimate is at or too near the end of its range, or has no standard error; "
                    + "try --intervals profile.");
        }

        return new ComponentIntervals(fit, limits, notes);
    }

    /// <summary>The intervals of the first functions in <see cref="ComponentFunctions.All"/>.</summary>
    internal static Interval[] Compute(Fits fits, IntervalMethod method, double level, int count)
    {
        var (layout, estimates) = (fits.Problem.Layout, method == IntervalMethod.Profile ? fits.By(Method.Ml) : fits.Own);
        var expected = estimates.ExpectedInformation(fits.Problem, fits.Cancellation);
        var covariance = expected is null ? null : Information.Covariance(expected.Value);
        var unit = Math.Pow(fits.Problem.Products.ResponseScale, 2);
        var functions = new ComponentFunctions(layout, estimates.Point, estimates.Scale);
        var limits = new Interval[count];
        Workers.For(count, worthThreads: method == IntervalMethod.Profile && fits.Problem.Bytes() < 2e8, index =>
        {
            var (function, isShare) = (functions.All(index), index > layout.Variances.Length);
            var error = covariance is { } w ? estimates.Scale * Math.Sqrt(Math.Max(0, w.Quadratic(function.Gradient))) : double.NaN;
            var interval = isShare && layout.Residual == 0 ? new Interval(1, 1)
                : double.IsNaN(error) || !estimates.Converged ? Interval.None
                : method == IntervalMethod.Profile ? new Profile(fits, estimates, index, level).Limits(function.Value, error)
                : method == IntervalMethod.Wald ? Wald(function.Value, error, level, isShare)
                : isShare ? MatchBeta(function.Value, error, level) : MatchChiSquare(function.Value, error, level);
            limits[index] = isShare ? interval : new Interval(unit * interval.Lower, unit * interval.Upper);
        });
        return limits;
    }

    private static Interval Wald(double value, double error, double level, bool isShare)
    {
        var margin = error * Math.Sqrt(Tails.ChiSquareQuantile(1 - level, 1));
        return new Interval(Math.Max(0, value - margin), isShare ? Math.Min(1, value + margin) : value + margin);
    }

    // Far below one degree of freedom the limits stop surrounding the estimate.
    private static Interval MatchChiSquare(double value, double error, double level)
    {
        var df = 2 * Math.Pow(value / error, 2);
        if (!(df > 1e-4))
            return new Interval(0, null);
        double Limit(double tail) => df * value / Tails.ChiSquareQuantile(tail, df);
        var (lower, upper) = (Limit((1 - level) / 2), Limit((1 + level) / 2));
        return new Interval(lower <= value ? lower : 0, upper < 1e100 * value ? upper : null);
    }

    // Demetrashvili, Wit and van den Heuvel (2016).
    private static Interval MatchBeta(double value, double error, double level)
    {
        var size = (value * (1 - value) / (error * error)) - 1;
        if (!(size > 1e-3))
            return value < 1e-12 ? new Interval(0, null) : value > 1 - 1e-12 ? new Interval(null, 1) : new Interval(0, 1);
        double Limit(double below) =>
            1 / (1 + Tails.Quantile(odds => Tails.Beta(size * value, size * (1 - value), odds), below, (1 - value) / value));
        return new Interval(Math.Min(value, Limit((1 - level) / 2)), Math.Max(value, Limit((1 + level) / 2)));
    }
}
