using MathNet.Numerics.Statistics;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The constants that a formula takes from a column or spells out, as R computes them.</summary>
internal static class Statistics
{
    private const int LongestSequence = 10_000;

    public static double Summary(string function, double[] values) => function switch
    {
        "mean" => Mean(values),
        "sd" => Spread(values, Mean(values)),
        "median" => Quantiles(values, [0.5])[0],
        "min" => values.Min(),
        _ => values.Max(),
    };

    public static double[] CentreAndSpread(CallExpression call, double[] values)
    {
        var centre = Functions.Flag(call, "center", byDefault: true) ? Mean(values) : 0;
        if (!Functions.Flag(call, "scale", byDefault: true))
            return [centre, 1];
        var spread = Spread(values, centre);
        return spread > 1e-15 * Math.Abs(centre)
            ? [centre, spread]
            : throw new InputException($"{call} is undefined, because {call.Argument("x")} does not vary.");
    }

    /// <summary>Definition 7 of Hyndman and Fan (1996). It sorts the values.</summary>
    public static double[] Quantiles(double[] values, double[] probabilities)
    {
        if (!Array.TrueForAll(probabilities, probability => probability is >= 0 and <= 1))
            throw new InputException("The probabilities of quantile() must lie between 0 and 1.") { Field = "formula" };
        Array.Sort(values);
        return Array.ConvertAll(
            probabilities, probability => SortedArrayStatistics.QuantileCustom(values, probability, QuantileDefinition.R7));
    }

    public static double[] Sequence(Expression call, double from, double to, double? by, double? length)
    {
        var step = by ?? (length is { } given ? (to - from) / Math.Max(1, given - 1) : to < from ? -1 : 1);
        var count = length ?? Math.Floor(((to - from) / step) + 1e-10) + 1;
        if (count is not (>= 1 and <= LongestSequence) || (by is not null && length is not null))
        {
            throw new InputException($"{call} must give 1 to {LongestSequence} numbers, by steps or by their count.")
            { Field = "formula" };
        }

        // Rounding must not carry the last one past the end.
        double[] values = [.. Enumerable.Range(0, (int)count)
            .Select(i => Math.Clamp(from + (i * step), Math.Min(from, to), Math.Max(from, to)))];
        values[^1] = length > 1 ? to : values[^1];
        return values;
    }

    private static double Mean(double[] values) => Vectors.Sum(values) / values.Length;

    private static double Spread(double[] values, double centre) =>
        Vectors.Norm(Array.ConvertAll(values, value => value - centre)) / Math.Sqrt(values.Length - 1);
}
