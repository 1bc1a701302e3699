using Varcomp.Numerics;

namespace Varcomp.Models.Families;

/// <summary>One row at a value η of its linear predictor.</summary>
/// <param name="Loss">Minus its log-likelihood, less <see cref="Family.Constant"/>.</param>
/// <param name="Score">The log-likelihood's derivative by η.</param>
/// <param name="Weight">Minus its second derivative, which no family lets be negative.</param>
/// <param name="WeightSlope">The weight's derivative by η.</param>
internal readonly record struct RowFit(double Loss, double Score, double Weight, double WeightSlope);

/// <summary>The derivatives of a row's whole loss, its score and its weight by the dispersion.</summary>
/// <param name="Information">Roughly twice what the row says of the dispersion. It guides steps and enters no result.</param>
internal readonly record struct DispersionSlope(double Loss, double Score, double Weight, double Information);

/// <summary>A response's distribution with its link, at one dispersion. The trials are one outside the binomial.</summary>
internal abstract class Family
{
    /// <summary>Whether the response takes whole numbers only.</summary>
    public virtual bool IsDiscrete => true;

    public static Family Of(ResponseFamily family, LinkFunction link, double dispersion) => (family, link) switch
    {
        (ResponseFamily.Binomial, LinkFunction.Probit) => new ProbitBinomial(),
        (ResponseFamily.Binomial, LinkFunction.Cloglog) => new CloglogBinomial(),
        (ResponseFamily.Binomial, _) => new LogitBinomial(),
        (ResponseFamily.Poisson, _) => new PoissonCounts(),
        (ResponseFamily.NegativeBinomial, _) => new NegativeBinomialCounts(dispersion),
        (ResponseFamily.Gamma, _) => new GammaAmounts(dispersion),
        _ => throw new ArgumentOutOfRangeException(nameof(family)),
    };

    public abstract RowFit At(double y, double trials, double eta);

    /// <summary>The part of minus the log-likelihood that η does not change.</summary>
    public abstract double Constant(double y, double trials);

    public virtual DispersionSlope ByDispersion(double y, double eta) => default;

    /// <summary>The mean of one trial, and its derivative by η.</summary>
    public virtual (double Value, double Slope) Mean(double eta) => (Math.Exp(eta), Math.Exp(eta));

    /// <summary>The variance of one trial with this mean.</summary>
    public abstract double Variance(double mean);

    /// <summary>A finite η near the one that fits the row best.</summary>
    public virtual double Start(double y, double trials) => Math.Log(y + 0.5);

    /// <summary>Roughly the η that has the same mean as a given one when an effect of this variance is added.</summary>
    public virtual double Conditional(double eta, double variance) => eta - (variance / 2);

    /// <summary>−1 or 1 if the row is fitted best as η goes to that infinity; else 0.</summary>
    public virtual int End(double y, double trials) => y == 0 ? -1 : 0;

    /// <summary>The probability of a response up to y.</summary>
    public abstract double Below(double y, double trials, double eta);

    public abstract double Draw(double trials, double eta, Variates random);

    /// <summary>
    /// The variance that the family adds on the link's scale, and its derivative by the dispersion (Nakagawa, Johnson and
    /// Schielzeth, 2017). For a logarithm it is their lognormal form, at the mean response.
    /// </summary>
    public abstract (double Value, double Slope) LinkVariance(double mean);
}
