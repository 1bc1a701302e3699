using Samplers = MathNet.Numerics.Distributions;

namespace Varcomp.Numerics;

/// <summary>MathNet's samplers on a keyed stream, with counts of any size.</summary>
internal sealed class Variates(RandomStream stream) : Random
{
    public override double NextDouble() => stream.Uniform();

    /// <summary>With unit scale.</summary>
    public double Gamma(double shape) => Samplers.Gamma.Sample(this, shape, 1);

    // Beyond this mean the skewness is below 1e-4, and soon the count would not fit an int.
    public double Poisson(double mean) =>
        mean > 1e8 ? Math.Round(mean + (Math.Sqrt(mean) * stream.Normal())) : mean > 0 ? Samplers.Poisson.Sample(this, mean) : 0;

    /// <summary>Many trials are halved at the median of their uniform numbers, which has a beta distribution (Devroye, 1986).</summary>
    public double Binomial(double trials, double probability)
    {
        if (trials <= 32)
            return Samplers.Binomial.Sample(this, probability, (int)trials);
        var rank = Math.Ceiling(trials / 2);
        var median = Samplers.Beta.Sample(this, rank, trials + 1 - rank);
        return median < probability
            ? rank + Binomial(trials - rank, (probability - median) / (1 - median))
            : Binomial(rank - 1, probability / median);
    }

    protected override double Sample() => stream.Uniform();
}
