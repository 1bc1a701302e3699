using MathNet.Numerics;
using Varcomp.Numerics;

namespace Varcomp.Models.Families;

/// <summary>Counts with variance μ + φμ². Every formula holds at φ = 0, where they are Poisson.</summary>
internal sealed class NegativeBinomialCounts : PoissonCounts
{
    // Below this the distribution function is Poisson's, to more digits than the beta function keeps.
    private const double Slight = 1e-7;

    private readonly double _dispersion;
    private readonly (double Value, double Slope)[] _small = new (double, double)[32];

    public NegativeBinomialCounts(double dispersion)
    {
        _dispersion = dispersion;
        for (var j = 1; j + 1 < _small.Length; j++)
            _small[j + 1] = (_small[j].Value + Math.Log(1 + (j * dispersion)), _small[j].Slope + (j / (1 + (j * dispersion))));
    }

    public override RowFit At(double y, double trials, double eta)
    {
        var mean = Math.Exp(eta);
        var (excess, damping) = (_dispersion * mean, 1 / (1 + (_dispersion * mean)));
        var weight = mean * damping * (1 + (_dispersion * y)) * damping;
        var loss = ((mean + (y * excess)) * Series.LogRatio(excess)) - (y * eta);
        return new(loss, (y - mean) * damping, weight, weight * (1 - excess) * damping);
    }

    public override double Constant(double y, double trials) => base.Constant(y, trials) - Rising(y).Value;

    public override DispersionSlope ByDispersion(double y, double eta)
    {
        var mean = Math.Exp(eta);
        var damping = 1 / (1 + (_dispersion * mean));
        var (expected, score) = (mean * damping, (y - mean) * damping);
        return new((y * expected) + (mean * mean * Series.LogRatioSlope(_dispersion * mean)) - Rising(y).Slope, -expected * score,
            expected * damping * (y - (2 * expected * (1 + (_dispersion * y)))), expected * score * score / (1 + (_dispersion * damping)));
    }

    public override double Variance(double mean) => mean * (1 + (_dispersion * mean));

    public override double Below(double y, double trials, double eta) => y < 0 || _dispersion < Slight
        ? base.Below(y, trials, eta)
        : SpecialFunctions.BetaRegularized(1 / _dispersion, y + 1, 1 / (1 + (_dispersion * Math.Exp(eta))));

    public override double Draw(double trials, double eta, Variates random) =>
        random.Poisson(Math.Exp(eta) * (_dispersion > 0 ? _dispersion * random.Gamma(1 / _dispersion) : 1));

    public override (double Value, double Slope) LinkVariance(double mean) =>
        (Math.Log(1 + (1 / mean) + _dispersion), 1 / (1 + (1 / mean) + _dispersion));

    // The sum of log(1 + jφ) over j below y, and its derivative by φ.
    private (double Value, double Slope) Rising(double y)
    {
        if (y < _small.Length)
            return _small[(int)y];
        var (shape, x) = (1 / _dispersion, y * _dispersion);
        if (_dispersion > Series.StirlingReach)
        {
            return (SpecialFunctions.GammaLn(y + shape) - SpecialFunctions.GammaLn(shape) - (y * Math.Log(shape)),
                shape * (y - (shape * (SpecialFunctions.DiGamma(y + shape) - SpecialFunctions.DiGamma(shape)))));
        }

        var (late, early) = (Series.Stirling(_dispersion / (1 + x)), Series.Stirling(_dispersion));
        return (((((y - 0.5) * x) + y) * Series.LogRatio(x)) - y + late.Value - early.Value,
            ((y - 0.5) * y / (1 + x)) + (y * y * Series.LogRatioSlope(x)) + (late.Slope / ((1 + x) * (1 + x))) - early.Slope);
    }
}
