using MathNet.Numerics;
using Varcomp.Numerics;

namespace Varcomp.Models.Families;

/// <summary>The events among some trials.</summary>
internal abstract class Binomial : Family
{
    public override double Constant(double y, double trials) => y == 0 || y == trials
        ? 0
        : SpecialFunctions.GammaLn(y + 1) + SpecialFunctions.GammaLn(trials - y + 1) - SpecialFunctions.GammaLn(trials + 1);

    public override double Variance(double mean) => mean * (1 - mean);

    public override double Start(double y, double trials) => Link((y + 0.5) / (trials + 1));

    public override double Conditional(double eta, double variance) => eta * Math.Sqrt(1 + (variance / LinkVariance(0).Value));

    public override int End(double y, double trials) => y == 0 ? -1 : y == trials ? 1 : 0;

    public override double Below(double y, double trials, double eta) =>
        y < 0 ? 0 : y >= trials ? 1 : SpecialFunctions.BetaRegularized(trials - y, y + 1, 1 - Mean(eta).Value);

    public override double Draw(double trials, double eta, Variates random) => random.Binomial(trials, Mean(eta).Value);

    /// <summary>The sum of some events' fits and some others'.</summary>
    protected static RowFit Sum(double events, RowFit one, double others, RowFit other) => new(
        (events * one.Loss) + (others * other.Loss), (events * one.Score) + (others * other.Score),
        (events * one.Weight) + (others * other.Weight), (events * one.WeightSlope) + (others * other.WeightSlope));

    protected abstract double Link(double probability);
}
