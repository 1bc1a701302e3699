namespace Varcomp.Reports;

/// <summary>Builds a table column by column. A column with nothing in it is left out.</summary>
internal sealed class GridBuilder<T>(string name, string title, IReadOnlyList<T> rows)
{
    private readonly List<GridColumn> _columns = [];

    public GridBuilder<T> Text(string header, Func<T, string> cell) => Add(new GridColumn(header, [.. rows.Select(cell)], null));

    /// <summary>Numbers with the decimals that their column needs.</summary>
    public GridBuilder<T> Numbers(string header, Func<T, double?> cell)
    {
        var values = Values(cell);
        return Add(new GridColumn(header, Digits.Column(values), values));
    }

    /// <summary>Estimates or their limits, with the digits that the rows' standard errors call for.</summary>
    public GridBuilder<T> Estimates(string header, Func<T, double?> cell, Func<T, double?> error)
    {
        var values = Values(cell);
        return Add(new GridColumn(header, Digits.Estimates(values, Values(error)), values));
    }

    /// <param name="show">One of the formats of <see cref="Digits"/>.</param>
    public GridBuilder<T> Numbers(string header, Func<T, double?> cell, Func<double, string> show)
    {
        var values = Values(cell);
        var shown = new string[values.Length];
        for (var i = 0; i < shown.Length; i++)
            shown[i] = values[i] is { } value ? show(value) : "";
        return Add(new GridColumn(header, shown, values) { IsCount = show == Digits.Whole });
    }

    /// <summary>Adds the table to a report, unless it has no rows.</summary>
    public void AddTo(List<Block> report)
    {
        if (_columns.Count > 0)
            report.Add(new Grid(name, title, _columns));
    }

    private double?[] Values(Func<T, double?> cell)
    {
        var values = new double?[rows.Count];
        for (var i = 0; i < values.Length; i++)
            values[i] = cell(rows[i]);
        return values;
    }

    private GridBuilder<T> Add(GridColumn column)
    {
        if (Array.Exists(column.Shown, cell => cell.Length > 0))
            _columns.Add(column);
        return this;
    }
}
