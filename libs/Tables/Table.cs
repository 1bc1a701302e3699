namespace Varcomp.Tables;

/// <summary>Named columns of equal length.</summary>
public sealed class Table
{
    private readonly ColumnIndex index;
    private readonly Column?[] columns;
    private readonly RowLines lines;

    /// <summary>A table of data held in memory.</summary>
    public Table(params IEnumerable<Column> columns)
    {
        Column[] all = [.. columns];
        RowCount = all.Length == 0 ? 0 : all[0].Length;
        if (Array.Find(all, column => column.Length != RowCount) is { } odd)
            throw new ArgumentException($"Column '{odd.Name}' has {odd.Length} rows but '{all[0].Name}' has {RowCount}.", nameof(columns));
        this.columns = all;
        index = new ColumnIndex(Array.ConvertAll(all, column => column.Name));
        Name = "the table";
        Notes = [];
        lines = RowLines.Counted();
    }

    internal Table(string name, ColumnIndex index, Column?[] columns, int rowCount, RowLines lines, IReadOnlyList<TableNote> notes)
    {
        Name = name;
        RowCount = rowCount;
        Notes = notes;
        this.index = index;
        this.columns = columns;
        this.lines = lines;
    }

    /// <summary>What messages call the table, usually its file's name.</summary>
    public string Name { get; internal init; }

    public int RowCount { get; }

    /// <summary>The whole header, including columns that were not loaded.</summary>
    public IReadOnlyList<string> ColumnNames => index.Names;

    /// <summary>What the reader inferred or noticed.</summary>
    public IReadOnlyList<TableNote> Notes { get; }

    /// <summary>How to read its dates; null to tell that from each column.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>The column of this name or, failing that, the only one whose name differs just by case.</summary>
    /// <exception cref="InputException">No column, or more than one, has the name.</exception>
    public Column this[string name] => index.Find(name) switch
    {
        [int only] => columns[only] ?? throw new InvalidOperationException($"Column '{name}' was not among ReadOptions.Columns."),
        _ => throw new InputException(index.Explain(name, Name)),
    };

    /// <summary>Whether any column has this name, ignoring case.</summary>
    public bool Contains(string name) => index.Find(name).Length > 0;

    /// <summary>Where the user finds a zero-based row, such as "line 12" of a file or "row 11" in memory.</summary>
    public string Locate(int row)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(row);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(row, RowCount);
        return lines.Locate(row);
    }

    /// <summary>A copy of these zero-based rows, in this order, which <see cref="Locate"/> still finds in the file.</summary>
    /// <remarks>Each column keeps its kind, and loses the labels and stray words that the rows do not hold.</remarks>
    public Table Subset(ReadOnlySpan<int> rows)
    {
        if (!rows.IsEmpty && (RowCount == 0 || rows.ContainsAnyExceptInRange(0, RowCount - 1)))
            throw new ArgumentOutOfRangeException(nameof(rows), "Each row must be one of the table's.");
        int[] taken = rows.ToArray();
        var takenLines = lines.Alike();
        for (int row = 0; row < taken.Length; row++)
            takenLines.Add(row, lines[taken[row]]);
        var parts = Array.ConvertAll(columns, column => column?.Subset(taken, takenLines));
        return new Table(Name, index, parts, taken.Length, takenLines, Notes) { DateOrder = DateOrder };
    }

    /// <summary>What each loaded column holds, in the header's order. A column that cannot be used is described, not refused.</summary>
    public IReadOnlyList<ColumnSummary> Summarize() => [.. columns.OfType<Column>().Select(column => column.Summarize())];

    /// <summary>What a reader returns when its cells have gone to a gatherer.</summary>
    internal static Table OfNotes(string name, IReadOnlyList<TableNote> notes) => new(name, new ColumnIndex([]), [], 0, new(), notes);

    /// <summary>The same, with a way to get the labels of a column of numbers as they were written.</summary>
    internal Table Spelled(Func<string, LabelledValues> spell)
    {
        Column? Of(Column? column) => column is { HasNumbers: true, HasLabels: false } ? column.Spelled(() => spell(column.Name)) : column;
        return new Table(Name, index, Array.ConvertAll(columns, Of), RowCount, lines, Notes) { DateOrder = DateOrder };
    }

    /// <summary>The column at a position of the header; null if it was not loaded.</summary>
    internal Column? At(int position) => columns[position];
}
