using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>A table's rows split by the labels of some columns. Groups are sorted as levels are, by the first column first.</summary>
internal sealed class RowGroups
{
    private readonly Table _table;
    private readonly IReadOnlyList<string> _by;
    private readonly int[] _labelled;
    private readonly Factor[] _factors;
    private readonly Buckets _groups;

    public RowGroups(Table table, IReadOnlyList<string> by)
    {
        LabelledValues[] columns = [.. by.Select(name => table[name].Labels())];
        (_table, _by) = (table, by);
        _labelled = [.. Enumerable.Range(0, table.RowCount).Where(row => Array.TrueForAll(columns, column => column.Codes.Span[row] >= 0))];
        if (_labelled.Length == 0)
            throw new InputException($"No row of {table.Name} has a value for {Words.List(by)}.") { Field = "by" };
        _factors = Array.ConvertAll(
            columns, column => Factor.Sorted(Factor.Recode(_labelled, column.Codes.Span), column.Labels, mergeSpellings: false));
        var crossed = new GroupedRows("", _factors);
        (Count, _groups) = (crossed.Counts.Length, new Buckets(crossed.Codes, crossed.Counts.Length));
    }

    public int Count { get; }

    /// <summary>The rows that miss a label, and so are in no group.</summary>
    public int RowsLeftOut => _table.RowCount - _labelled.Length;

    public Dictionary<string, string> Labels(int group)
    {
        Dictionary<string, string> labels = [];
        for (var column = 0; column < _factors.Length; column++)
            labels[_by[column]] = _factors[column].Levels[_factors[column].Codes[_groups.Items[_groups.Starts[group]]]];
        return labels;
    }

    public Table Rows(int group) => _table.Subset(Indexes(group));

    public int[] Indexes(int group) => Factor.Recode(_groups.Items.AsSpan(_groups.Starts[group].._groups.Starts[group + 1]), _labelled);
}
