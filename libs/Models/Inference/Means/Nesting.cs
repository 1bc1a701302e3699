using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// Finds the combinations of fixed factors that a design lacks by its nature: those of a factor nested in others, by the formula
/// or by its labels, and those of a control beside a factorial. Any other empty cell is a gap in the data, and stays.
/// </summary>
internal sealed class Nesting
{
    private readonly Indicators _indicators;
    private readonly KnownVariable[] _factors;
    private readonly List<Rule> _rules = [];
    private readonly HashSet<(KnownVariable Inner, KnownVariable Outer)> _nested = [];

    // Rows that weigh less than this are rounding error.
    private readonly double _floor;

    public Nesting(ModelData data, KnownVariable[] factors)
    {
        (_indicators, _factors) = (new Indicators(data), factors);
        if (data.Fixed.Kept.Length == data.Fixed.Columns.Length || _indicators.Constant is not { } constant)
            return;
        _floor = 1e-10 * Vectors.Dot(constant, constant);
        var levels = Array.ConvertAll(factors, Levels);
        for (var f = 0; f < factors.Length; f++)
        {
            AddWritten(data.Fixed.Terms, factors[f]);
            for (var g = 0; g < f; g++)
            {
                if (levels[f] is { } first && levels[g] is { } second)
                    AddObserved(factors[f], factors[g], first * second.T);
            }
        }
    }

    /// <summary>The factors in sets that are crossed with each other. Most sets have one factor.</summary>
    public FactorSet[] Sets()
    {
        List<KnownVariable[]> sets = [.. _factors.Select(factor => new[] { factor })];
        foreach (var rule in _rules)
        {
            KnownVariable[] joined = [.. sets.Where(set => set.Intersect(rule.Factors).Any()).SelectMany(set => set)];
            sets.RemoveAll(set => joined.Contains(set[0]));
            sets.Add([.. _factors.Where(joined.Contains).OrderBy(Depth)]);
        }

        return [.. sets.Select(set => new FactorSet(set, Array.ConvertAll(set, Depth), Cells(set)))];
    }

    private int Depth(KnownVariable factor) => _nested.Count(pair => pair.Inner == factor);

    private int[][] Cells(KnownVariable[] set)
    {
        int[][] cells = [[]];
        foreach (var (f, factor) in set.Index())
        {
            var due = _rules.Select(rule => (rule.Admits, Places: Array.ConvertAll(rule.Factors, one => Array.IndexOf(set, one))))
                .Where(rule => rule.Places.Max() == f).ToList();
            cells = [.. cells.SelectMany(cell => Enumerable.Range(0, factor.Size).Select(level => (int[])[.. cell, level]))
                .Where(cell => due.TrueForAll(rule => rule.Admits(Factor.Recode(rule.Places, cell)))).Take(Limits.AveragedCells + 1)];
            if (cells.Length > Limits.AveragedCells)
            {
                throw new InputException($"The nested factors {Words.List([.. set.Select(one => one.Name)])} have more than the limit of "
                    + $"{Limits.AveragedCells} combinations to average over.")
                { Field = "means" };
            }
        }

        return cells;
    }

    private Matrix? Levels(KnownVariable factor)
    {
        double[][] rows =
            [.. Enumerable.Range(0, factor.Size).Select(level => _indicators.Of(new() { [factor.Name] = level })).OfType<double[]>()];
        return rows.Length == factor.Size ? Matrix.FromRows(rows, rows[0].Length) : null;
    }

    // As b in a / b: no term has it without a, while some term has a without it.
    private void AddWritten(MatrixTerm[] terms, KnownVariable factor)
    {
        bool NeedsOther(KnownVariable one, KnownVariable other) =>
            Array.TrueForAll(terms, term => !term.Variables.Contains(one.Name) || term.Variables.Contains(other.Name));
        var outer = Array.FindAll(_factors, other => NeedsOther(factor, other) && !NeedsOther(other, factor));
        if (outer.Length == 0)
            return;
        _nested.UnionWith(outer.Select(other => (factor, other)));
        _rules.Add(new Rule([.. outer, factor], cell => !IsEmpty([.. outer, factor], cell) || IsEmpty(outer, cell)));
    }

    private bool IsEmpty(KnownVariable[] factors, int[] levels) =>
        _indicators.Of(factors.Zip(levels).ToDictionary(one => one.First.Name, one => one.Second)) is { } indicator
        && Vectors.Dot(indicator, indicator) < _floor;

    private void AddObserved(KnownVariable first, KnownVariable second, Matrix weights)
    {
        int[][] Partners(Matrix rows) =>
            [.. Enumerable.Range(0, rows.Rows).Select(i => Enumerable.Range(0, rows.Columns).Where(j => rows[i, j] > _floor).ToArray())];
        var (ofFirst, ofSecond) = (Partners(weights), Partners(weights.T));
        var (firstNested, secondNested) = (ofFirst.All(partners => partners.Length == 1), ofSecond.All(partners => partners.Length == 1));
        if (firstNested != secondNested)
            _nested.Add(firstNested ? (first, second) : (second, first));

        // A control is a level of each factor that occurs only with the other.
        bool IsControl(int level, int[][] own, int[][] other) => own[level] is [var partner] && other[partner].Length == 1;
        if (firstNested || secondNested)
        {
            _rules.Add(new Rule([first, second], cell => weights[cell[0], cell[1]] > _floor));
        }
        else if (Enumerable.Range(0, first.Size).Any(level => IsControl(level, ofFirst, ofSecond)))
        {
            _rules.Add(new Rule([first, second], cell => weights[cell[0], cell[1]] > _floor
                || !(IsControl(cell[0], ofFirst, ofSecond) || IsControl(cell[1], ofSecond, ofFirst))));
        }
    }

    /// <param name="Admits">Whether the design has these levels of the factors together.</param>
    private sealed record Rule(KnownVariable[] Factors, Func<int[], bool> Admits);
}
