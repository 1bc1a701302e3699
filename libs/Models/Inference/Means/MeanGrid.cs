using Varcomp.Models.Design;

namespace Varcomp.Models.Inference;

/// <summary>One marginal mean or trend: a function of all the coefficients, plus an offset.</summary>
internal sealed record GridCell(string Level, double[] Function, double Offset);

/// <summary>The functions of the coefficients that are one term's marginal means (Searle, Speed and Milliken, 1980) or trends.</summary>
internal sealed class MeanGrid
{
    private readonly ModelData _data;
    private readonly Formula _formula;
    private readonly GridAxis[] _chosen;
    private readonly GridAxis[] _compared;
    private readonly GridAxis[] _within;
    private readonly FactorSet[] _sets;
    private readonly string? _slopeOf;
    private readonly Dictionary<string, HeldColumns> _points = [];

    /// <param name="text">"a | b" for means, and "x | a | b" for trends; the parts after the first may be left out.</param>
    public MeanGrid(ModelData data, string text, MeansOptions options, bool ofTrends)
    {
        (_data, _formula, var flag) = (data, Formula.Parse(data.Formula), ofTrends ? "trends" : "means");
        var (axes, parts) = (new GridAxes(data, _formula, options, flag), GridAxes.Parts(text));
        if (parts.Length > (ofTrends ? 3 : 2) || parts.Contains(""))
            throw new InputException($"--{flag} needs a form like \"{(ofTrends ? "x | a" : "a | b")}\", not '{text}'.") { Field = flag };
        (Term, _slopeOf, _chosen) = (parts.Length == 1 ? text : parts[0], ofTrends ? axes.Slope(parts[0], _formula) : null, axes.Chosen);
        GridAxis[][] named = [.. parts.Skip(ofTrends ? 1 : 0).Select(axes.Named), [], []];
        (_compared, _within) = (named[0], named[1]);
        if (Array.Find(_within, axis => _compared.Any(other => other.Name == axis.Name)) is { } twice)
            throw new InputException($"--{flag} has {twice.Name} on both sides of a bar in '{text}'.") { Field = flag };

        // Several values of a covariate are never averaged: each gets its own means.
        _within = [.. _within.Union(_chosen.Where(axis => axis.Values.Length > 1)).Except(_compared)];
        Count = _compared.Concat(_within).Aggregate(1.0, (count, axis) => count * axis.Labels.Length) is var cells and <= Limits.Means
            ? (int)cells
            : throw new InputException($"{text} has more than the limit of {Limits.Means} {flag}.") { Field = flag };
        _sets = new Nesting(data, axes.Factors).Sets();
        var found = false;
        for (var cell = 0; cell < Count; cell++)
            found |= Place(cell) is var (_, levels) && (found || Array.TrueForAll(_sets, set => set.Average(levels).Count > 0));
        if (!found)
            throw new InputException($"The design has no combination of the levels that --at chooses for {text}.") { Field = "at" };
    }

    public string Term { get; }

    /// <summary>The variables whose levels are compared.</summary>
    public string Compared => Names(_compared);

    /// <summary>The variables within whose levels they are; empty for none.</summary>
    public string Within => Names(_within);

    public bool OfTrends => _slopeOf is not null;

    /// <summary>The combinations of levels, including those that the design lacks.</summary>
    public int Count { get; }

    /// <summary>What a reader cannot see from the labels.</summary>
    public IEnumerable<string> Remarks()
    {
        var shown = _compared.Concat(_within).Select(axis => axis.Name).ToHashSet();
        string[] held = [.. _chosen.Where(axis => !shown.Contains(axis.Name)).Select(axis => $"{axis.Name} at {Words.List(axis.Labels)}")];
        var subject = OfTrends ? $"The slopes in {Term}" : $"The means of {Term}";
        if (held.Length > 0)
            yield return $"{subject} hold {string.Join("; ", held)}.";
        foreach (var set in _sets.Where(set => !set.IsComplete && !set.Factors.All(factor => shown.Contains(factor.Name))))
        {
            yield return $"{subject} average over only those combinations of {Words.List([.. set.Factors.Select(factor => factor.Name)])} "
                + "that the design has"
                + (set.Factors.Any(one => _compared.Any(axis => axis.Name == one.Name)) ? ", so a contrast mixes their effects." : ".");
        }
    }

    /// <summary>For each level of <see cref="Within"/>, the cells that the design has.</summary>
    public IEnumerable<(string By, GridCell[] Cells)> Families()
    {
        var size = _compared.Aggregate(1, (count, axis) => count * axis.Labels.Length);
        return Enumerable.Range(0, Count / size)
            .Select(family => (Label(_within, family), Enumerable.Range(family * size, size).Select(Cell).OfType<GridCell>().ToArray()));
    }

    private static string Names(GridAxis[] axes) => string.Join(':', axes.Select(axis => axis.Name));

    private static string Label(GridAxis[] axes, int cell) => string.Join(':', Steps(axes, cell).Select(step => step.Axis.Labels[step.At]));

    // The first axis changes fastest.
    private static IEnumerable<(GridAxis Axis, int At)> Steps(GridAxis[] axes, int cell)
    {
        foreach (var axis in axes)
        {
            (cell, var at) = Math.DivRem(cell, axis.Labels.Length);
            yield return (axis, at);
        }
    }

    private (HeldColumns Point, Dictionary<string, int[]> Levels) Place(int cell)
    {
        var values = _chosen.Where(axis => axis.Levels is null).ToDictionary(axis => axis.Name, axis => axis.Values[0]);
        var levels = _chosen.Where(axis => axis.Levels is not null).ToDictionary(axis => axis.Name, axis => axis.Levels!);
        foreach (var (axis, at) in Steps([.. _compared, .. _within], cell))
        {
            if (axis.Levels is null)
                values[axis.Name] = axis.Values[at];
            else
                levels[axis.Name] = [axis.Levels[at]];
        }

        var key = string.Join(' ', values.Values);
        var point = _points.GetValueOrDefault(key) ?? (_points[key] = new HeldColumns(_data, _formula, values, _slopeOf));
        foreach (var (name, level) in point.Levels)
            levels[name] = [.. level.Intersect(levels.GetValueOrDefault(name, level))];
        return (point, levels);
    }

    private GridCell? Cell(int cell)
    {
        var (point, levels) = Place(cell);
        var averages = Array.ConvertAll(_sets, set => set.Average(levels));
        if (Array.Exists(averages, average => average.Count == 0))
            return null;
        var function = new double[_data.Fixed.Columns.Length];
        foreach (var term in _data.Fixed.Terms)
        {
            // A product's derivative has a part for each of its covariates that moves.
            foreach (var moving in OfTrends ? Array.FindAll(term.Variables, point.Slopes.ContainsKey) : [""])
            {
                foreach (var (column, weight) in Weights(term, name => (name == moving ? point.Slopes : point.Values)[name], averages))
                    function[column] += weight;
            }
        }

        return new GridCell(Label(_compared, cell), function, point.Offset);
    }

    private List<(int Column, double Weight)> Weights(
        MatrixTerm term, Func<string, double[]> covariate, List<(int[] Cell, double Weight)>[] averages)
    {
        List<(int Column, double Weight)> product = [(term.First, 1)];
        var (coding, stride) = (new Dictionary<KnownVariable, (int Stride, int Skipped)>(), 1);
        foreach (var (v, variable) in term.Variables.Select(name => _data.Recipe[name]).Index())
        {
            coding[variable] = (stride, variable.Levels is null || term.AllLevels[v] ? 0 : 1);
            if (variable.Levels is null)
                product = MatrixTerm.Times(product, covariate(variable.Name).Index(), stride);
            stride *= variable.Size - coding[variable].Skipped;
        }

        foreach (var (set, average) in _sets.Zip(averages).Where(one => one.First.Factors.Any(coding.ContainsKey)))
        {
            var own = set.Factors.Index().Where(f => coding.ContainsKey(f.Item)).ToList();
            var cells = average.SelectMany(one => own.Aggregate(new List<(int Column, double Value)> { (0, one.Weight) }, (parts, f) =>
                MatrixTerm.Times(parts, f.Item.ColumnsAt(one.Cell[f.Index], coding[f.Item].Skipped == 0), coding[f.Item].Stride)));
            product = MatrixTerm.Times(product, cells.GroupBy(one => one.Column, one => one.Value, (at, values) => (at, values.Sum())), 1);
        }

        return product;
    }
}
