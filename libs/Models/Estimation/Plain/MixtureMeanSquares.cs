using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The expected mean squares of a mixture (Paz-Cuentas, 1996, appendix B), each from E(y'Ay) = tr(AV) + β'X'AXβ. Every
/// source compares some classes of levels with the coarser classes that hold them, so it needs only the levels' sizes and means.
/// </summary>
internal sealed class MixtureMeanSquares
{
    private const int Fixed = -1;

    private readonly ParameterLayout _layout;
    private readonly CrossProducts _products;
    private readonly List<Level> _levels = [];

    public MixtureMeanSquares(ModelData data, ParameterLayout layout)
    {
        (_layout, _products) = (layout, data.Products);
        var fixedLevels = _products.FixedRank - layout.Terms.Length;

        // The columns are indicators of separate rows, so each is its own X̃ times the root of its size.
        double Mean(int column) => _products.LeastSquares[column] / data.Fixed.Loadings[column, column];
        for (var column = 0; column < fixedLevels; column++)
            _levels.Add(new Level(_levels.Count, Fixed, Math.Pow(data.Fixed.Loadings[column, column], 2), Mean(column)));
        foreach (var (set, term) in layout.Terms.Index())
        {
            var (group, unit) = (_products.Random.Groups[term.Grouping], term.BasisInverse[0, 0]);
            for (var k = 0; k < group.Count; k++)
            {
                var size = group.Diagonal[k] * unit * unit;
                var total = _products.ResponseScale * _products.ResponseBorder[0, group.Offset + k] * unit;
                _levels.Add(new Level(_levels.Count, set, size, Mean(fixedLevels + set) + (total / size)));
            }
        }
    }

    /// <summary>Whether the model is a mixture and nothing else.</summary>
    public static bool Applies(ModelData data) =>
        data.Recipe.RandomSets.Length > 0 && data.Fixed.Terms.Length == 1 && data.Terms.Length == data.Recipe.RandomSets.Length;

    /// <summary>The sources that have degrees of freedom. Q stands for the part that depends on the means.</summary>
    public List<MeanSquare> Table()
    {
        var random = _levels.FindAll(level => level.Set != Fixed);
        var withinSets = Compare("Within random sets", random, level => level.Index, level => level.Set, "");
        var residual = (_products.ResponseScale * _products.ResponseScale) - withinSets.SumOfSquares;
        List<MeanSquare> table =
        [
            Compare("Among fixed levels", _levels.FindAll(level => level.Set == Fixed), level => level.Index, _ => 0, "fixed levels"),
            Compare("Among random sets", random, level => level.Set, _ => 0, "sets"),
            Compare("Among random levels", random, level => level.Index, _ => 0, _layout.Terms.Length > 1 ? "sets" : ""),
            .. _layout.Terms.Select((term, set) =>
                Compare($"Within {term.Columns[0]}", random.FindAll(level => level.Set == set), level => level.Index, _ => 0, "")),
            withinSets,
            Compare("Among fixed levels and random sets", _levels,
                level => level.Set == Fixed ? ~level.Index : level.Set, _ => 0, "fixed levels and sets"),
            MeanSquare.Of(_layout, "Residual", _products.Observations - _levels.Count, Math.Max(0, residual),
                [.. new double[_layout.Terms.Length], 1]),
        ];
        return table.FindAll(line => line.Df > 0);
    }

    private static double Mean(IEnumerable<Level> levels) => levels.Sum(level => level.Size * level.Mean) / levels.Sum(level => level.Size);

    private MeanSquare Compare(string source, List<Level> levels, Func<Level, int> fine, Func<Level, int> coarse, string means)
    {
        var df = levels.DistinctBy(fine).Count() - levels.DistinctBy(coarse).Count();
        var centres = levels.GroupBy(coarse).ToDictionary(group => group.Key, Mean);
        var squares = levels.GroupBy(fine)
            .Sum(group => group.Sum(level => level.Size) * Math.Pow(Mean(group) - centres[coarse(group.First())], 2));
        var multipliers = Vectors.Scaled(1.0 / df, Vectors.Combine(Traces(levels, fine), -1, Traces(levels, coarse)));
        var line = MeanSquare.Of(_layout, source, df, squares, multipliers);
        return means.Length == 0 ? line : line with { Expectation = $"{line.Expectation} + Q({means})" };
    }

    // tr(A·G_i) for the projector A on the classes' indicators.
    private double[] Traces(List<Level> levels, Func<Level, int> classOf)
    {
        var traces = new double[_layout.Terms.Length + 1];
        foreach (var group in levels.GroupBy(classOf))
        {
            var size = group.Sum(level => level.Size);
            foreach (var level in group.Where(level => level.Set != Fixed))
                traces[level.Set] += level.Size * level.Size / size;
            traces[^1]++;
        }

        return traces;
    }

    private sealed record Level(int Index, int Set, double Size, double Mean);
}
