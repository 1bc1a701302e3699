using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>P-values and limits that hold for a whole family of contrasts. Each contrast keeps its own degrees of freedom.</summary>
internal static class Multiplicity
{
    /// <param name="family">Each tested by itself, with a p-value.</param>
    /// <param name="means">The number of means that they compare.</param>
    /// <param name="covariance">Of the family, up to a factor.</param>
    public static FunctionEstimate[] Adjust(
        FunctionEstimate[] family, Adjustment adjustment, double level, int means, Func<Matrix> covariance, CancellationToken cancellation)
    {
        if (adjustment == Adjustment.None || family.Length == 0)
            return family;
        var largest = adjustment == Adjustment.Dunnett ? new LargestT(covariance()) : null;
        var stepwise = adjustment == Adjustment.Holm ? Holm(family) : null;
        var adjusted = new FunctionEstimate[family.Length];
        Workers.For(family.Length, worthThreads: means > 10, i =>
        {
            cancellation.ThrowIfCancellationRequested();
            var (one, df) = (family[i], family[i].Df ?? double.PositiveInfinity);
            var t = Math.Abs(one.Value) / one.StandardError;
            var (p, multiple) = adjustment switch
            {
                Adjustment.Tukey =>
                    (StudentizedRange.Tail(Math.Sqrt(2) * t, means, df), StudentizedRange.Quantile(1 - level, means, df) / Math.Sqrt(2)),
                Adjustment.Dunnett => (largest!.Tail(t, df), largest.Quantile(1 - level, df)),
                _ => (stepwise?[i] ?? (family.Length * one.PValue!.Value), Tails.TQuantile((1 - level) / family.Length, df)),
            };
            adjusted[i] = one.Tested(Math.Min(1, p), multiple);
        });
        return adjusted;
    }

    private static double[] Holm(FunctionEstimate[] family)
    {
        var (adjusted, most) = (new double[family.Length], 0.0);
        foreach (var (rank, i) in Enumerable.Range(0, family.Length).OrderBy(i => family[i].PValue).Index())
            adjusted[i] = most = Math.Max(most, (family.Length - rank) * family[i].PValue!.Value);
        return adjusted;
    }
}
