using Varcomp.Models.Estimation;
using Varcomp.Models.Inference;
using Varcomp.Numerics;

namespace Varcomp.Models;

public enum IntervalMethod
{
    /// <summary>The estimate plus or minus a multiple of its standard error, cut to the possible range.</summary>
    Wald,

    /// <summary>
    /// A scaled χ² for a variance and a beta for a share or correlation, each with the estimate's mean and standard error.
    /// </summary>
    Satterthwaite,

    /// <summary>The profile of the fit's own criterion: the restricted one, unless the fit is by ML.</summary>
    Profile,

    /// <summary>Percentiles of refits to simulated responses: see <see cref="Models.Bootstrap"/>.</summary>
    Bootstrap,
}

/// <summary>Confidence limits. One that the method cannot give is null.</summary>
public sealed record Interval(double? Lower, double? Upper)
{
    internal static Interval None { get; } = new(null, null);

    internal Interval Stretched(double origin, double width) => new(origin + (width * Lower), origin + (width * Upper));
}

/// <param name="Group">As in the fit's components, or "Total".</param>
/// <param name="Share">Null for the total.</param>
public sealed record ComponentInterval(string Group, string Term, Interval Variance, Interval? Share);

/// <summary>For the correlation of two effects of a random term.</summary>
public sealed record CorrelationInterval(string Group, string Term, string OtherTerm, Interval Correlation);

/// <summary>For one of <see cref="FittedModel.StructureParameters"/>.</summary>
public sealed record ParameterInterval(string Group, string By, string Name, Interval Limits);

/// <summary>Intervals for the components, their total, shares and correlations, and the parameters of structures.</summary>
public sealed class ComponentIntervals
{
    /// <param name="limits">In the order of <see cref="Target.All"/>.</param>
    internal ComponentIntervals(FittedModel fit, Interval[] limits, List<string> notes)
    {
        var count = fit.Components.Count;
        Intervals = [.. fit.Components.Append(fit.Total).Select((one, k) =>
            new ComponentInterval(one.Group, one.Term, limits[k], k < count ? limits[count + 1 + k] : null))];
        var layout = fit.Model.Problem.Layout;
        var entries = Target.Correlations(layout).Select(i => layout.Parameters[i]);
        Correlations = [.. entries.Zip(limits[((2 * count) + 1)..], (entry, interval) =>
        {
            var term = layout.Terms[entry.Term];
            return new CorrelationInterval(term.Group, term.Columns[entry.Column], term.Columns[entry.Row], interval);
        })];
        Parameters = [.. fit.StructureParameters.Zip(limits[^fit.StructureParameters.Count..],
            (one, interval) => new ParameterInterval(one.Group, one.By, one.Name, interval))];
        Notes = notes;
    }

    /// <summary>In the order of the components, then the total.</summary>
    public IReadOnlyList<ComponentInterval> Intervals { get; }

    public IReadOnlyList<CorrelationInterval> Correlations { get; }

    public IReadOnlyList<ParameterInterval> Parameters { get; }

    /// <summary>Why any limit is missing, and other cautions.</summary>
    public IReadOnlyList<string> Notes { get; }

    public static ComponentIntervals Of(FittedModel fit, IntervalMethod method, double level = 0.95)
    {
        if (method == IntervalMethod.Bootstrap)
            throw new ArgumentException($"Use {nameof(Bootstrap)} for those intervals.", nameof(method));
        var targets = Target.All(fit.Model.Problem, fit.Fits.Functions(fit.Estimates.Data));
        var limits = Compute(fit.Fits, method, Limits.Probability(level, "level"), targets);
        List<string> notes = [];
        if (method == IntervalMethod.Profile && !fit.Estimates.Data.IsMaximum)
        {
            var name = Words.Name(fit.Fits.Maximum.Method);
            notes.Add($"These estimates do not maximize a likelihood. The intervals profile that of {name}, "
                + "so they surround its estimates.");
        }

        if (Array.Exists(limits, interval => interval.Lower is null || interval.Upper is null))
        {
            notes.Add(method == IntervalMethod.Profile
                ? "A limit is missing where the profile could not be followed to it; try --intervals bootstrap."
                : "A limit is missing where an estimate is at or too near the end of its range, or has no standard error; "
                    + "try --intervals profile.");
        }

        return new ComponentIntervals(fit, limits, notes);
    }

    internal static Interval[] Compute(Fits fits, IntervalMethod method, double level, Target[] targets)
    {
        if (method == IntervalMethod.Profile)
            fits.Own.RequireFactor("--intervals profile", "intervals");
        var estimates = method == IntervalMethod.Profile ? fits.Maximum : fits.Own;
        var (covariance, functions) = (fits.Uncertainty(estimates), fits.Functions(estimates));
        var (values, total) = (Array.ConvertAll(targets, target => target.Of(functions)), functions.Total.Value);
        var limits = new Interval[targets.Length];
        Workers.For(targets.Length, worthThreads: method == IntervalMethod.Profile && fits.Problem.Bytes() < 2e8, index =>
        {
            var (target, (value, gradient)) = (targets[index], values[index]);
            var (error, width) = (Math.Sqrt(Math.Max(0, covariance?.Quadratic(gradient) ?? double.NaN)), target.Upper - target.Lower);
            var guess = 0.2 * (double.IsFinite(width) ? width : value != 0 ? Math.Abs(value) : total);
            limits[index] = method switch
            {
                _ when !estimates.Converged => Interval.None,
                _ when value > 0 && Vectors.Norm(gradient) == 0 => new Interval(value, value),
                IntervalMethod.Profile when estimates.Ending == Ending.ResidualVanished => Interval.None,
                IntervalMethod.Profile => new Profile(fits, estimates, target, level).Limits(error > 0 && error < width ? error : guess),
                _ when !(error > 0) => value == target.Lower && error == 0 ? new Interval(value, null) : Interval.None,
                _ when method == IntervalMethod.Wald || double.IsInfinity(target.Lower) => Wald(value, error, level, target),
                _ when double.IsInfinity(target.Upper) => MatchChiSquare(value - target.Lower, error, level).Stretched(target.Lower, 1),
                _ => MatchBeta((value - target.Lower) / width, error / width, level).Stretched(target.Lower, width),
            };
        });
        return limits;
    }

    private static Interval Wald(double value, double error, double level, Target target)
    {
        var margin = error * Math.Sqrt(Tails.ChiSquareQuantile(1 - level, 1));
        return new Interval(Math.Max(target.Lower, value - margin), Math.Min(target.Upper, value + margin));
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
