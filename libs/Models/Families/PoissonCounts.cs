using MathNet.Numerics;
using Varcomp.Numerics;

namespace Varcomp.Models.Families;

/// <summary>Counts whose variance is their mean, exp(η).</summary>
internal class PoissonCounts : Family
{
    public override RowFit At(double y, double trials, double eta)
    {
        var mean = Math.Exp(eta);
        return new(mean - (y * eta), y - mean, mean, mean);
    }

    public override double Constant(double y, double trials) =>
        y < 100 ? SpecialFunctions.FactorialLn((int)y) : SpecialFunctions.GammaLn(y + 1);

    public override double Variance(double mean) => mean;

    public override double Below(double y, double trials, double eta) =>
        y < 0 ? 0 : SpecialFunctions.GammaUpperRegularized(y + 1, Math.Exp(eta));

    public override double Draw(double trials, double eta, Variates random) => random.Poisson(Math.Exp(eta));

    public override (double Value, double Slope) LinkVariance(double mean) => (Math.Log(1 + (1 / mean)), 0);
}
