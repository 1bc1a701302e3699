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
            return Sum(cell, open);

        // Each level's indicator is a constant a plus columns, so the term's columns give the product of the (indicator - a).
        List<(int Column, double Value)> columns = [(term.First, 1)];
        List<(Dictionary<string, int> Cell, double Weight)> margins = [(cell, -1)];
        var stride = 1;
        foreach (var (v, name) in term.Variables.Index())
        {
            var (constant, own) = data.Recipe[name].Indicator(cell[name], term.AllLevels[v]);
            (columns, stride) = (MatrixTerm.Times(columns, own, stride), stride * (data.Recipe[name].Size - (term.AllLevels[v] ? 0 : 1)));
            if (constant != 0)
                margins.AddRange(margins.ConvertAll(one => (one.Cell.Where(at => at.Key != name).ToDictionary(), -constant * one.Weight)));
        }

        var sum = new double[data.Fixed.Kept.Length];
        columns.ForEach(one => Vectors.AddScaled(sum, one.Value, data.Fixed.Loadings.Row(one.Column)));
        foreach (var (margin, weight) in margins.Skip(1))
        {
            if (Of(margin) is not { } part)
                return null;
            Vectors.AddScaled(sum, weight, part);
        }

        return sum;
    }

    private double[]? Sum(Dictionary<string, int> cell, string factor)
    {
        var sum = new double[data.Fixed.Kept.Length];
        for (var level = 0; level < data.Recipe[factor].Size; level++)
        {
            if (Of(new(cell) { [factor] = level }) is not { } part)
                return null;
            Vectors.AddScaled(sum, 1, part);
        }

        return sum;
    }
}
