using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Varcomp.Models.Families;

/// <summary>η is the normal quantile of the probability.</summary>
internal sealed class ProbitBinomial : Binomial
{
    public override RowFit At(double y, double trials, double eta)
    {
        var other = y < trials ? Event(-eta) : default;
        return Sum(y, y > 0 ? Event(eta) : default, trials - y, other with { Score = -other.Score, WeightSlope = -other.WeightSlope });
    }

    public override (double Value, double Slope) Mean(double eta) => (Normal.CDF(0, 1, eta), Normal.PDF(0, 1, eta));

    public override (double Value, double Slope) LinkVariance(double mean) => (1, 0);

    protected override double Link(double probability) => Normal.InvCDF(0, 1, probability);

    // The score is the density over the probability. Far below zero it comes from the continued fraction of their ratio.
    private static RowFit Event(double eta)
    {
        var (logDensity, excess) = ((-eta * eta / 2) - Constants.LogSqrt2Pi, 0.0);
        for (var k = 20; k > 0 && eta < -8; k--)
            excess = k / (excess - eta);
        var loss = eta < -8 ? Math.Log(excess - eta) - logDensity : -Math.Log(Normal.CDF(0, 1, eta));
        var score = eta < -8 ? excess - eta : Math.Exp(logDensity + loss);
        var weight = score * (eta < -8 ? excess : eta + score);
        return new(loss, score, weight, score - (weight * (eta + (2 * score))));
    }
}
