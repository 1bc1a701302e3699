using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models.Simulation;

/// <summary>Makes larger and smaller versions of a design's table.</summary>
internal sealed class DesignResizer
{
    private readonly (Column Column, bool IsLabels)[] _columns;
    private readonly Enlargement _enlargement;
    private readonly DateOrder? _dateOrder;

    // The rows of each level, and those of a mixture's fixed set, whose levels are not a sample.
    private readonly List<int[]> _levels;
    private readonly int[] _fixedRows;
    private readonly HashSet<Column> _renamed;

    public DesignResizer(Table table, ModelSpecification model, string name, Enlargement enlargement)
    {
        if (model.Formula.Relationships.Any())
        {
            throw new InputException("A design with a related term cannot be resized, since new individuals have no known relatives. "
                + "Compute the power of each table that you consider.")
            { Field = "vary" };
        }

        var (frame, formula) = (new ModelFrame(table, model, withResponse: false), model.Formula);
        List<string> groupings =
            [.. formula.Random.SelectMany(part => part.Grouping.Variables).OfType<NameExpression>().Select(one => one.Name)];
        groupings.AddRange((model.ResidualFormula?.Subject ?? []).OfType<NameExpression>().Select(one => one.Name));
        if (frame.Mixture is { } mixture)
            groupings.Add(mixture.Group);
        if (!table.Contains(name) || !groupings.Exists(one => table[one] == table[name]))
        {
            throw new InputException($"'{name}' is not a grouping column of the formula, "
                + $"whose groupings are {Words.List([.. groupings.Distinct()])}.")
            { Field = "vary" };
        }

        var uses = frame.Predictors;
        if (model.Weights is not null)
            uses[model.Weights] = ColumnUse.Values;
        bool IsLabels(string column, ColumnUse use) =>
            use == ColumnUse.Labels || model.Factors.Contains(column) || model.Levels.ContainsKey(column) || !table[column].IsNumeric;
        _columns = [.. uses.Select(use => (table[use.Key], IsLabels(use.Key, use.Value))).DistinctBy(one => one.Item1)];
        (_enlargement, _dateOrder) = (enlargement, table.DateOrder);
        var variesMixture = enlargement == Enlargement.Levels && frame.Mixture is not null && table[frame.Mixture.Group] == table[name];
        var isFixed = FixedRows(table, formula, variesMixture);
        var rows = Enumerable.Range(0, frame.RowCount).Select(frame.TableRow).ToLookup(isFixed);
        _fixedRows = [.. rows[true]];
        _levels = [.. rows[false].GroupBy(Codes(table[name])).Select(level => level.ToArray())];
        _renamed = [.. groupings.Select(one => table[one]).Where(column => IsNested(rows[false], column, table[name]))];
        _levels = Interleaved();
    }

    /// <summary>The table's own size: its levels, or the rows of its largest level.</summary>
    public int Size => _enlargement == Enlargement.Levels ? _levels.Count : _levels.Max(level => level.Length);

    public double RowsAt(int size) => size * (_enlargement == Enlargement.Levels ? _levels.Average(level => level.Length) : _levels.Count);

    public Table Resize(int size)
    {
        var repeated = _enlargement == Enlargement.Levels
            ? Enumerable.Range(0, size).SelectMany(k => _levels[k % _levels.Count].Select(row => (Row: row, Copy: k / _levels.Count)))
            : _levels.SelectMany(level => Enumerable.Range(0, size).Select(k => (Row: level[k % level.Length], Copy: 0)));
        (int Row, int Copy)[] rows = [.. _fixedRows.Select(row => (row, 0)), .. repeated];
        return new Table(_columns.Select(one =>
        {
            var (column, isLabels) = one;
            if (!isLabels && !_renamed.Contains(column))
                return Column.FromNumbers(column.Name, Array.ConvertAll(rows, at => column.Numbers().Span[at.Row]));
            var (labels, code, renamed) = (column.Labels().Labels, Codes(column), _renamed.Contains(column));
            return Column.FromText(column.Name,
                rows.Select(at => renamed && at.Copy > 0 ? $"{labels[code(at.Row)]}\0{at.Copy}" : labels[code(at.Row)]));
        }))
        { DateOrder = _dateOrder };
    }

    private static Func<int, int> Codes(Column column) => row => column.Labels().Codes.Span[row];

    private static bool IsNested(IEnumerable<int> rows, Column inner, Column outer) =>
        rows.GroupBy(Codes(inner)).All(level => level.DistinctBy(Codes(outer)).Count() == 1);

    private static Func<int, bool> FixedRows(Table table, Formula formula, bool variesMixture)
    {
        if (!variesMixture)
            return _ => false;
        var sets = table[((NameExpression)formula.Mixture!.Argument("set")!).Name].Labels();
        var fixedSet = Mixture.FixedSet(formula.Mixture);
        return row => sets.Labels[sets.Codes.Span[row]] == fixedSet;
    }

    // Any first few levels should hold each treatment, set or outer group in the table's own proportions.
    private List<int[]> Interleaved()
    {
        var between = _columns.Where(one => !_renamed.Contains(one.Column)).Select(one => Codes(one.Column))
            .Where(code => _levels.TrueForAll(level => level.DistinctBy(code).Count() == 1)
                && _levels.DistinctBy(level => code(level[0])).Count() < _levels.Count)
            .ToList();
        return [.. _levels.GroupBy(level => string.Join(' ', between.Select(code => code(level[0])))).Select(stratum => stratum.ToList())
            .SelectMany(stratum => stratum.Select((level, k) => (Level: level, Place: (k + 0.5) / stratum.Count)))
            .OrderBy(one => one.Place).Select(one => one.Level)];
    }
}
