using MathNet.Numerics;

namespace Varcomp.Numerics;

/// <summary>The range of k normal means over an independent estimate of their standard error, which Tukey's test refers to.</summary>
internal static class StudentizedRange
{
    /// <summary>P(range > q·s).</summary>
    public static double Tail(double q, int means, double df) =>
        means == 2 || q <= 0 ? Tails.T(q / Math.Sqrt(2), df) : Studentized.Tail(w => NormalTail(w, means), q, q / Math.Sqrt(2), df);

    public static double Quantile(double tail, int means, double df)
    {
        var bonferroni = Math.Sqrt(2) * Tails.TQuantile(2 * tail / means / (means - 1), df);
        return means == 2 || !double.IsFinite(bonferroni)
            ? bonferroni
            : Tails.Quantile(q => Tail(q, means, df), tail, bonferroni, accuracy: 1e-7);
    }

    // k∫φ(z)Φ(z)^(k−1)[1 − (1 − Φ(z − w)/Φ(z))^(k−1)]dz: the largest is at z, and some other lies below z − w.
    private static double NormalTail(double w, int means)
    {
        const double Step = 0.25;
        var sum = 0.0;
        for (var z = (w / 2) - 7; z < (w / 2) + 7.5 && w < 55; z += Step)
        {
            var below = Normal(z);
            var share = Normal(z - w) / below;
            var any = share < 1e-8 ? (means - 1) * share : 1 - Math.Pow(1 - share, means - 1);
            sum += Math.Exp(-z * z / 2) * Math.Pow(below, means - 1) * any;
        }

        return Math.Min(1, means * Step * sum / Math.Sqrt(2 * Math.PI));
    }

    private static double Normal(double z) => SpecialFunctions.Erfc(-z / Math.Sqrt(2)) / 2;
}
