using Varcomp.Models.Inference;

namespace Varcomp.Models;

/// <param name="Estimate">Null where the function is undefined, as for a division by a variance of zero.</param>
/// <param name="StandardError">By the delta method; null where that gives none.</param>
public sealed record DerivedFigure(Derivation Derivation, double? Estimate, double? StandardError, Interval Limits);

/// <summary>Functions of a fit's components, with their errors and intervals.</summary>
public sealed class DerivedFigures
{
    internal DerivedFigures(
        FittedModel fit, IReadOnlyList<Derivation> derivations, Target[] targets, Interval[] limits, IntervalMethod method)
    {
        var (functions, covariance) = (fit.Fits.Functions(fit.Estimates.Data), fit.Fits.Uncertainty(fit.Estimates.Data));
        Figures = [.. derivations.Select((derivation, k) =>
        {
            var (value, gradient) = targets[k].Of(functions);
            var error = Math.Sqrt(Math.Max(0, covariance?.Quadratic(gradient) ?? double.NaN));
            return double.IsFinite(value)
                ? new DerivedFigure(derivation, value, double.IsFinite(error) ? error : null, limits[k])
                : new DerivedFigure(derivation, null, null, Interval.None);
        })];
        var advice = method is IntervalMethod.Wald or IntervalMethod.Satterthwaite ? " Try --intervals profile." : "";
        Notes = [.. Figures.Select(figure => figure switch
        {
            { Estimate: null } => $"{figure.Derivation.Name} is undefined at these estimates, as when it divides by a variance of zero.",
            { StandardError: null } or { Limits.Lower: null } or { Limits.Upper: null } =>
                $"{figure.Derivation.Name} lacks an error or a limit, as happens near the end of its range, "
                + $"or where the data allow a variance that it divides by to be zero.{advice}",
            _ => null,
        }).OfType<string>()];
    }

    public IReadOnlyList<DerivedFigure> Figures { get; }

    /// <summary>Why any figure is missing.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <exception cref="InputException">A name is not among the model's components.</exception>
    public static DerivedFigures Of(
        FittedModel fit, IReadOnlyList<Derivation> derivations, IntervalMethod method = IntervalMethod.Satterthwaite, double level = 0.95)
    {
        if (method == IntervalMethod.Bootstrap)
            throw new ArgumentException($"Use {nameof(Bootstrap)} for those intervals.", nameof(method));
        Target[] targets = [.. derivations.Select(derivation => derivation.Target(fit.Model.Problem))];
        return new(fit, derivations, targets, ComponentIntervals.Compute(fit.Fits, method, Limits.Probability(level, "level"), targets),
            method);
    }
}
