using System.Globalization;
using Varcomp.Models.Design;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Studies;

/// <summary>The measurements made under the same conditions, with the table's row of each.</summary>
internal sealed record RepeatCell(Dictionary<string, string> Labels, int[] Rows, double[] Values)
{
    public double Range { get; } = Values.Max() - Values.Min();
}

/// <summary>A study's measurements by their conditions, and what the ranges of the repeats say about them.</summary>
internal sealed class RepeatCells
{
    private const int MostNamed = 3;
    private const double FalseAlarms = 0.01;

    private readonly Table _table;
    private readonly IReadOnlyList<string> _columns;
    private readonly RepeatCell[] _repeated;
    private readonly Dictionary<int, (double Mean, double Deviation)> _normalRanges = [];

    public RepeatCells(Table table, string response, IReadOnlyList<string> columns)
    {
        var (values, groups) = (table[response].Numbers(), new RowGroups(table, columns));
        List<RepeatCell> cells = [];
        for (var group = 0; group < groups.Count; group++)
        {
            if (Array.FindAll(groups.Indexes(group), row => !double.IsNaN(values.Span[row])) is [_, ..] rows)
                cells.Add(new RepeatCell(groups.Labels(group), rows, Array.ConvertAll(rows, row => values.Span[row])));
        }

        var all = cells.SelectMany(cell => cell.Values).ToArray();
        if (all.Length == 0 || all.Min() == all.Max())
        {
            throw new InputException(all.Length == 0 ? $"No row has values for {Words.List([response, .. columns])}."
                : $"Every value of {response} is {Show(all[0])}, so there is no variation to analyse.");
        }

        (_table, _columns, Cells, Mean) = (table, columns, cells, all.Average());
        _repeated = [.. cells.Where(cell => cell.Values.Length > 1)];
        Deviation = HasRepeats ? _repeated.Average(cell => cell.Range / NormalRange(cell.Values.Length).Mean) : 0;
    }

    /// <summary>Sorted as levels are, by the first column first.</summary>
    public IReadOnlyList<RepeatCell> Cells { get; }

    public double Mean { get; }

    public bool HasRepeats => _repeated.Length > 0;

    /// <summary>The standard deviation of a repeat as the ranges estimate it, which control charts use.</summary>
    public double Deviation { get; }

    public int Levels(string column) => Cells.DistinctBy(cell => cell.Labels[column]).Count();

    /// <summary>The constants d₂ and d₃: the mean and standard deviation of the range of so many standard normal values.</summary>
    public (double Mean, double Deviation) NormalRange(int count)
    {
        if (_normalRanges.TryGetValue(count, out var known))
            return known;

        // E(R) = ∫P(R > w)dw and E(R²) = ∫2wP(R > w)dw, by Simpson's rule.
        const double Step = 0.05;
        var (mean, square) = (0.0, 0.0);
        for (var i = 0; i < 300; i++)
        {
            var term = Step / 3 * (i == 0 ? 1 : 2 + (2 * (i % 2))) * StudentizedRange.Tail(i * Step, count, double.PositiveInfinity);
            (mean, square) = (mean + term, square + (2 * i * Step * term));
        }

        return _normalRanges[count] = (mean, Math.Sqrt(square - (mean * mean)));
    }

    /// <summary>The model's findings that suit a study, and those of the ranges.</summary>
    /// <param name="remedy">What to do if nothing was measured twice and the model needs that.</param>
    public List<Finding> Findings(PreparedModel model, string remedy)
    {
        // The standards ask for three sites or operators, and the intervals show what that costs.
        List<Finding> findings = [.. model.Design.Findings.Where(finding => finding.Code != "FEW_LEVELS")];
        if (!HasRepeats && !model.Design.IsEstimable)
        {
            findings.RemoveAll(finding => finding.Severity == Severity.Error);
            findings.Add(new Finding("NO_REPEATS", Severity.Error,
                $"No two rows share their {Words.List(_columns)}, so repeatability cannot be estimated. {remedy}"));
        }

        var tied = _repeated.Count(cell => cell.Range == 0);
        if (2 * tied <= _repeated.Length)
            return [.. findings, .. WideRanges()];
        findings.Add(new Finding("COARSE_READINGS", Severity.Warning,
            $"In {tied} of {Words.Count(_repeated.Length, "set")} of repeats every reading is the same, so repeatability mostly "
            + "reflects rounding and may be too small. Record another digit, and check that no rows are copies."));
        return findings;
    }

    private static string Show(double value) => value.ToString("G4", CultureInfo.InvariantCulture);

    private IEnumerable<Finding> WideRanges()
    {
        var wide = _repeated
            .Where(cell => cell.Range > 3 * Deviation)
            .Where(cell => StudentizedRange.Tail(cell.Range / Deviation, cell.Values.Length, double.PositiveInfinity)
                < FalseAlarms / _repeated.Length)
            .OrderByDescending(cell => cell.Range).ToList();
        var typical = wide.Count == 0 ? 0 : _repeated.Select(cell => cell.Range).Order().ElementAt(_repeated.Length / 2);
        return wide.Take(MostNamed).Select((cell, rank) => new Finding("WIDE_RANGE", Severity.Warning,
            $"The repeats for {string.Join(", ", _columns.Select(column => $"{column} {cell.Labels[column]}"))} differ by "
            + $"{Show(cell.Range)}, where {Show(typical)} is usual, and this inflates repeatability. "
            + $"Check {Place(cell, cell.Values.Min())} and {Place(cell, cell.Values.Max())}."
            + (rank == MostNamed - 1 && wide.Count > MostNamed ? $" In all, {wide.Count} sets of repeats are too wide." : "")));
    }

    private string Place(RepeatCell cell, double value) =>
        string.Create(CultureInfo.InvariantCulture, $"{_table.Locate(cell.Rows[Array.IndexOf(cell.Values, value)])} ({value})");
}
