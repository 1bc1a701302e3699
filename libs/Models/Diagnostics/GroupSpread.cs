using Varcomp.Models.Design;
using Varcomp.Models.Predicting;

namespace Varcomp.Models.Diagnostics;

/// <param name="Values">In rising order; thinned when they are many.</param>
internal sealed record LevelSpread(string Level, int Rows, double Mean, double[] Values);

/// <summary>The response in the levels of one grouping, for a variability chart.</summary>
/// <param name="Levels">All in their own order, or a selection in the order of their means.</param>
internal sealed record GroupSpread(string Group, int LevelCount, double Mean, LevelSpread[] Levels)
{
    public const int MostLevels = 60;
    private const int MostValues = 25;

    public static GroupSpread Of(Grouping grouping, int[] levels, NewRows rows)
    {
        double Response(int row) => rows.Response.Span[rows.Frame.TableRow(row)];
        var (sums, counts) = (new double[grouping.Count], new int[grouping.Count]);
        for (var row = 0; row < levels.Length; row++)
        {
            if (levels[row] is >= 0 and var level)
                (sums[level], counts[level]) = (sums[level] + Response(row), counts[level] + 1);
        }

        int[] seen = [.. Enumerable.Range(0, grouping.Count).Where(level => counts[level] > 0)];
        int[] order = [.. seen.OrderBy(level => seen.Length > MostLevels ? sums[level] / counts[level] : 0)];
        var shown = Array.ConvertAll(Thinning.Ranks(order.Length, MostLevels), rank => order[rank]);
        var values = shown.ToDictionary(level => level, _ => new List<double>());
        for (var row = 0; row < levels.Length; row++)
            values.GetValueOrDefault(levels[row])?.Add(Response(row));

        return new GroupSpread(grouping.Name, seen.Length, sums.Sum() / counts.Sum(), Array.ConvertAll(shown, level =>
        {
            values[level].Sort();
            var thinned = Array.ConvertAll(Thinning.Ranks(counts[level], MostValues), rank => values[level][rank]);
            return new LevelSpread(grouping.Label(level), counts[level], sums[level] / counts[level], thinned);
        }));
    }
}
