using System.Globalization;
using Varcomp.Models.Formulas;

namespace Varcomp.Models.Design;

/// <summary>The breaks and labels of R's cut().</summary>
internal static class Intervals
{
    /// <param name="given">The breaks, or the number of equal intervals over a range widened by a thousandth at each end.</param>
    public static double[] Breaks(CallExpression call, double[] given, Func<double[]> values)
    {
        if (given is [var count] && values() is var x && double.IsInteger(count) && count >= 2)
        {
            given = Statistics.Sequence(call, x.Min(), x.Max(), null, count + 1);
            var margin = (given[^1] - given[0]) / 1000;
            (given[0], given[^1]) = (given[0] - margin, given[^1] + margin);
        }

        return given.Length > 1 && given.Distinct().Count() == given.Length && !given.Contains(double.NaN)
            ? [.. given.Order()]
            : throw new InputException($"{call} needs breaks that all differ, or a number of intervals from 2 up.") { Field = "formula" };
    }

    /// <summary>A value that lies in no interval has the code −1.</summary>
    public static Factor Cut(CallExpression call, double[] values, double[] breaks)
    {
        var (right, closed) = (Functions.Flag(call, "right", byDefault: true), Functions.Flag(call, "include.lowest", byDefault: false));
        var count = breaks.Length - 1;
        var codes = Array.ConvertAll(values, value =>
        {
            var found = Array.BinarySearch(breaks, value);
            var code = found < 0 ? ~found - 1 : right ? found - 1 : found;
            return found >= 0 && closed ? Math.Clamp(code, 0, count - 1) : code < count ? code : -1;
        });

        string[] ends = [];
        for (var digits = Functions.Count(call, "dig.lab") ?? 3; ends.Distinct().Count() < breaks.Length; digits++)
            ends = Array.ConvertAll(breaks, value => Show(value, digits, padded: double.IsInfinity(breaks[0])));
        return new Factor(codes, [.. Enumerable.Range(0, count).Select(k =>
            $"{(!right || (closed && k == 0) ? '[' : '(')}{ends[k]},{ends[k + 1]}{(right || (closed && k == count - 1) ? ']' : ')')}")]);
    }

    // As C's %g. R pads Inf to the width of -Inf when both are there.
    private static string Show(double value, int digits, bool padded)
    {
        if (double.IsInfinity(value))
            return value < 0 ? "-Inf" : padded ? " Inf" : "Inf";
        var parts = value.ToString($"e{digits - 1}", CultureInfo.InvariantCulture).Split('e');
        var exponent = int.Parse(parts[1], CultureInfo.InvariantCulture);
        var isPlain = exponent >= -4 && exponent < digits;
        var text = isPlain ? (value + 0.0).ToString($"F{digits - 1 - exponent}", CultureInfo.InvariantCulture) : parts[0];
        text = text.Contains('.') ? text.TrimEnd('0').TrimEnd('.') : text;
        return isPlain ? text : text + exponent.ToString("'e+'00;'e-'00", CultureInfo.InvariantCulture);
    }
}
