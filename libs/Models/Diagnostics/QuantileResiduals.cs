using MathNet.Numerics.Distributions;
using Varcomp.Numerics;

namespace Varcomp.Models.Diagnostics;

/// <summary>
/// Each response's normal quantile in its own fitted distribution (Dunn and Smyth, 1996). A count covers a range of quantiles, so
/// one is drawn from that range, by a fixed seed.
/// </summary>
internal static class QuantileResiduals
{
    /// <returns>By row of the frame, the drawn quantile and the one nearest to zero, which alone can show that a row is far off.</returns>
    public static (double[] Drawn, double[] Least) Of(FittedModel fit, IReadOnlyList<Prediction> fitted)
    {
        var (outcomes, places) = (fit.Model.Data.Products.Outcomes!, fit.Model.Data.Structured!.Places);
        var (family, random) = (outcomes.At(fit.Dispersion ?? 0), new RandomStream(0, 0));
        double[] drawn = new double[places.Length], least = new double[places.Length];
        static double Quantile(double below) => Normal.InvCDF(0, 1, Math.Clamp(below, 1e-15, 1 - 1e-15));
        for (var row = 0; row < places.Length; row++)
        {
            var (y, trials, eta) = (outcomes.Values[places[row]], outcomes.TrialsOf(places[row]), fitted[row].LinkValue!.Value);
            var upper = family.Below(y, trials, eta);
            var lower = family.IsDiscrete ? family.Below(y - 1, trials, eta) : upper;
            drawn[row] = Quantile(double.Lerp(lower, upper, random.Uniform()));
            least[row] = Quantile(Math.Min(upper, Math.Max(lower, 0.5)));
        }

        return (drawn, least);
    }
}
