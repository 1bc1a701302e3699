using System.Globalization;
using Varcomp.Models.Covariance;
using Varcomp.Models.Design;

namespace Varcomp.Models.Validation;

/// <summary>States the order that a structure's lags count in, and warns when their steps are not of one length.</summary>
internal static class LagOrder
{
    public static IEnumerable<Finding> Of(StructuredDesign design)
    {
        HashSet<string> stated = [];
        foreach (var form in Array.ConvertAll(design.Parts, part => part.Form))
        {
            for (var axis = 0; axis < form.Levels.Length && form.Kind is "ar1" or "toep" or "ad" or StructureForm.Grid; axis++)
            {
                var (name, levels) = (form.Axes[axis], form.Levels[axis]);
                if (!stated.Add(name))
                    continue;
                var shown = levels.Length <= 30 ? levels : [.. levels[..10], $"... {levels.Length - 13} more ...", .. levels[^3..]];
                yield return new Finding("LEVEL_ORDER", Severity.Info,
                    $"{name} is taken in the order {string.Join(", ", shown)}. --levels {name}=... sets another.");
                if (form.Kind != "ad" && FirstUnevenStep(levels) is > 0 and var k)
                {
                    yield return new Finding("UNEVEN_LAGS", Severity.Warning,
                        $"The lag counts the levels of {name}, so {levels[k - 1]} to {levels[k]} is one step, "
                            + $"as {levels[0]} to {levels[1]} is. "
                        + "If the correlation fades with the distance, use sp_exp on a column of numbers.");
                }
            }
        }
    }

    // Zero unless all labels differ in a number alone, and those numbers are not evenly spaced.
    private static int FirstUnevenStep(string[] levels)
    {
        var (words, first) = NaturalOrder.Split(levels[0]);
        double previous = first ?? double.NaN, step = double.NaN;
        for (var k = 1; k < levels.Length && first is not null; k++)
        {
            if (!double.TryParse(levels[k], NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
            {
                if (NaturalOrder.Split(levels[k]) is not (var own, { } inside) || own != words || words.AsSpan().Count('#') > 1)
                    return 0;
                number = inside;
            }

            if (Math.Abs(number - previous - step) > 0.02 * Math.Abs(step))
                return k;
            (previous, step) = (number, k == 1 ? number - previous : step);
        }

        return 0;
    }
}
