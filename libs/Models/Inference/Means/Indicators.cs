using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// The indicators of levels and cells as combinations of the orthonormal X̃, found without a row. The product of two is the
/// weight of the rows that they share.
/// </summary>
internal sealed class Indicators(ModelData data)
{
    private readonly Dictionary<string, double[]?> _known = [];

    /// <summary>The column of ones; null if the fixed effects do not span it.</summary>
    public double[]? Constant => data.Fixed.Terms is [{ Variables: [] }, ..] ? data.Fixed.Loadings.Row(0) : Of([]);

    /// <param name="cell">A level for each of some factors.</param>
    /// <returns>Null if the model's terms do not span it.</returns>
    public double[]? Of(Dictionary<string, int> cell)
    {
        var key = string.Join('\0', cell.Select(one => $"{one.Key}\0{one.Value}").Order(StringComparer.Ordinal));
        return _known.TryAdd(key, null) ? _known[key] = Find(cell) : _known[key];
    }

    private double[]? Find(Dictionary<string, int> cell)
    {
        var term = data.Fixed.Terms.Where(one => cell.Keys.All(one.Variables.Contains)
            && one.Variables.Index().All(v => cell.ContainsKey(v.Item) || one.AllLevels[v.Index])).MinBy(one => one.Variables.Length);
        if (term is null)
            return null;
        if (Array.Find(term.Variables, name => !cell.ContainsKey(name)) is { } open)
            return Sum(cell, open, firstLevel: 0);
        var (column, stride) = (term.First, 1);
        foreach (var (v, name) in term.Variables.Index())
        {
            // A reference level is what the other levels leave of the margin.
            var skipped = term.AllLevels[v] ? 0 : 1;
            if (cell[name] < skipped)
            {
                return Of(cell.Where(one => one.Key != name).ToDictionary()) is { } margin && Sum(cell, name, firstLevel: 1) is { } others
                    ? Vectors.Combine(margin, -1, others)
                    : null;
            }

            (column, stride) = (column + (stride * (cell[name] - skipped)), stride * (data.Recipe[name].Size - skipped));
        }

        return data.Fixed.Loadings.Row(column);
    }

    private double[]? Sum(Dictionary<string, int> cell, string factor, int firstLevel)
    {
        var sum = new double[data.Fixed.Kept.Length];
        for (var level = firstLevel; level < data.Recipe[factor].Size; level++)
        {
            if (Of(new(cell) { [factor] = level }) is not { } part)
                return null;
            Vectors.AddScaled(sum, 1, part);
        }

        return sum;
    }
}
