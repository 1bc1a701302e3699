using MathNet.Numerics;
using Varcomp.Numerics;

namespace Varcomp.Models.Families;

/// <summary>Positive numbers with variance φμ², so with the shape 1/φ.</summary>
internal sealed class GammaAmounts(double dispersion) : Family
{
    private readonly double _shape = 1 / dispersion;

    // ν − ν·log ν + log Γ(ν) for the shape ν, and its derivative by φ.
    private readonly (double Value, double Slope) _scaling = dispersion > Series.StirlingReach
        ? (((1 + Math.Log(dispersion)) / dispersion) + SpecialFunctions.GammaLn(1 / dispersion),
            -(SpecialFunctions.DiGamma(1 / dispersion) + Math.Log(dispersion)) / (dispersion * dispersion))
        : ((Math.Log(2 * Math.PI * dispersion) / 2) + Series.Stirling(dispersion).Value,
            (0.5 / dispersion) + Series.Stirling(dispersion).Slope);

    public override bool IsDiscrete => false;

    public override RowFit At(double y, double trials, double eta)
    {
        var ratio = y * Math.Exp(-eta);
        return new(_shape * (ratio - 1 - Math.Log(ratio)), _shape * (ratio - 1), _shape * ratio, -_shape * ratio);
    }

    public override double Constant(double y, double trials) => Math.Log(y) + _scaling.Value;

    public override DispersionSlope ByDispersion(double y, double eta)
    {
        var (loss, score, weight, _) = At(y, 1, eta);
        return new(_scaling.Slope - (_shape * loss), -_shape * score, -_shape * weight, 2 * _shape * _shape * loss);
    }

    public override double Variance(double mean) => dispersion * mean * mean;

    public override double Start(double y, double trials) => Math.Log(y);

    public override double Below(double y, double trials, double eta) =>
        SpecialFunctions.GammaLowerRegularized(_shape, _shape * y * Math.Exp(-eta));

    public override double Draw(double trials, double eta, Variates random) =>
        Math.Exp(eta) * Math.Max(1e-100, dispersion * random.Gamma(_shape));

    public override (double Value, double Slope) LinkVariance(double mean) =>
        (dispersion * Series.LogRatio(dispersion), 1 / (1 + dispersion));
}
