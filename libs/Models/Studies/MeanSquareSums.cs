using Varcomp.Numerics;

namespace Varcomp.Models.Studies;

/// <summary>
/// Sums of variance components as combinations of mean squares, which are taken as independent multiples of χ²:
/// exactly so in a balanced design. A sum is given by a weight for each component.
/// </summary>
internal sealed class MeanSquareSums(IReadOnlyList<MeanSquare> lines, double level)
{
    private readonly double _tail = (1 - level) / 2;
    private readonly Dictionary<(double, double, double), double> _quantiles = [];

    /// <summary>The degrees of freedom of Satterthwaite (1946).</summary>
    public double Df(double[] weights)
    {
        var terms = Terms(weights);
        return Math.Pow(terms.Sum(), 2) / terms.Select((term, i) => term * term / lines[i].Df).Sum();
    }

    /// <summary>Modified large-sample limits (Graybill and Wang, 1980; Ting and others, 1990), cut at zero.</summary>
    public (double Lower, double Upper) Limits(double[] weights) =>
        (Math.Max(0, Lower(weights)), Math.Max(0, -Lower(Vectors.Scaled(-1, weights))));

    /// <summary>Limits for a sum's share of all components: the shares r for which the limits of sum − r·total hold zero.</summary>
    public (double Lower, double Upper) ShareLimits(double[] weights) =>
        (LeastShare(weights), 1 - LeastShare(Array.ConvertAll(weights, weight => 1 - weight)));

    private double LeastShare(double[] weights)
    {
        var (low, high) = (0.0, 1.0);
        for (var i = 0; i < 60; i++)
        {
            var share = (low + high) / 2;
            (low, high) = Lower(Array.ConvertAll(weights, weight => weight - share)) > 0 ? (share, high) : (low, share);
        }

        return low;
    }

    // Each mean square times its coefficient. The expectations form a triangle, so the coefficients follow in order.
    private double[] Terms(double[] weights)
    {
        var coefficients = new double[lines.Count];
        for (var j = 0; j < lines.Count; j++)
            coefficients[j] = (weights[j] - lines.Select((line, i) => coefficients[i] * line.Multipliers[j]).Sum())
                / lines[j].Multipliers[j];
        return [.. coefficients.Select((coefficient, i) => coefficient * lines[i].Value)];
    }

    // The margin is chosen to be exact for one mean square alone, and for the sign of a difference of two.
    private double Lower(double[] weights)
    {
        var (terms, square) = (Terms(weights), 0.0);
        double Shortfall(int i) => 1 - (1 / F(terms[i] > 0 ? _tail : 1 - _tail, lines[i].Df, double.PositiveInfinity));
        for (var i = 0; i < terms.Length; i++)
        {
            square += Math.Pow(Shortfall(i) * terms[i], 2);
            for (var j = 0; j < terms.Length; j++)
            {
                if (terms[i] <= 0 || terms[j] >= 0)
                    continue;
                var f = F(_tail, lines[i].Df, lines[j].Df);
                square -= (Math.Pow(f - 1, 2) - Math.Pow(Shortfall(i) * f, 2) - Math.Pow(Shortfall(j), 2)) / f * terms[i] * terms[j];
            }
        }

        return terms.Sum() - Math.Sqrt(Math.Max(0, square));
    }

    private double F(double tail, double numDf, double denDf) => _quantiles.TryGetValue((tail, numDf, denDf), out var known)
        ? known
        : _quantiles[(tail, numDf, denDf)] = Tails.FQuantile(tail, numDf, denDf);
}
