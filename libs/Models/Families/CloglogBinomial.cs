namespace Varcomp.Models.Families;

/// <summary>η is the logarithm of the hazard: an event is a Poisson count above zero.</summary>
internal sealed class CloglogBinomial : Binomial
{
    public override RowFit At(double y, double trials, double eta)
    {
        var hazard = Math.Exp(eta);
        return Sum(y, y > 0 ? Event(eta, hazard) : default, trials - y, y < trials ? new(hazard, -hazard, hazard, hazard) : default);
    }

    public override (double Value, double Slope) Mean(double eta) => (Series.Rise(Math.Exp(eta)), Math.Exp(eta - Math.Exp(eta)));

    public override (double Value, double Slope) LinkVariance(double mean) => (Math.PI * Math.PI / 6, 0);

    protected override double Link(double probability) => Math.Log(-Math.Log(1 - probability));

    private static RowFit Event(double eta, double hazard)
    {
        if (hazard is < 1e-8 or > 700)
            return hazard > 1 ? default : new((hazard / 2) - eta, 1 - (hazard / 2), hazard / 2, hazard / 2);
        var probability = Series.Rise(hazard);
        var score = hazard * Math.Exp(-hazard) / probability;
        var weight = score * (hazard + score - 1);
        return new(-Math.Log(probability), score, weight, (weight * (1 - hazard - (2 * score))) + (score * hazard));
    }
}
