namespace Varcomp.Models.Families;

/// <summary>η is the logarithm of the odds.</summary>
internal sealed class LogitBinomial : Binomial
{
    public override RowFit At(double y, double trials, double eta)
    {
        // In the odds of the less likely outcome, nothing overflows and neither tail is lost.
        var odds = Math.Exp(-Math.Abs(eta));
        var (likely, unlikely) = (1 / (1 + odds), eta > 0 ? trials - y : y);
        var (sign, weight) = (eta > 0 ? 1.0 : -1.0, trials * odds * likely * likely);
        return new((trials * Math.Log(1 + odds)) + (unlikely * Math.Abs(eta)), sign * ((trials * odds * likely) - unlikely),
            weight, sign * weight * (odds - 1) * likely);
    }

    public override (double Value, double Slope) Mean(double eta) => (1 / (1 + Math.Exp(-eta)), 0.5 / (1 + Math.Cosh(eta)));

    public override (double Value, double Slope) LinkVariance(double mean) => (Math.PI * Math.PI / 3, 0);

    protected override double Link(double probability) => Math.Log(probability / (1 - probability));
}
