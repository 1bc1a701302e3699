using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Sheets;

/// <summary>The warnings that take more than a column's distinct cells: summary rows, labels written once, and missing codes.</summary>
internal sealed class SheetChecks(IReadOnlyList<string> header, CellContext context)
{
    private const int PatternRows = 10_000;

    private readonly List<TableNote> unfilled = [];
    private MissingCodes?[]? codes;

    public SummaryRows Summaries { get; } = new(header, context);

    public static TableNote Note(string code, string table, string place, string column, string remark) =>
        new(code, true, $"{table}, {place}, column {Quote.Of(column)}: {remark}") { Column = column };

    /// <summary>What has been seen of a column's numbers.</summary>
    public MissingCodes CodesOf(int at) => codes?[at] ?? new();

    /// <summary>Looks at the next slab, and adds to its notes all that the slabs so far have shown.</summary>
    public void Check(Table slab, ColumnUse[] uses, Picks picks, List<TableNote> notes)
    {
        bool isFirst = codes is null;
        codes ??= new MissingCodes?[uses.Length];
        List<Column> measurements = [];
        for (int at = 0; at < uses.Length; at++)
        {
            if (slab.At(at) is not { } column)
                continue;
            if ((uses[at] & ColumnUse.Values) != 0 && column.HasNumbers)
            {
                measurements.Add(column);
                (codes[at] ??= new MissingCodes()).Observe(column.Numbers().Span, picks);
                if (codes[at]!.Verdict() is var (row, remark))
                    notes.Add(Note(MissingCodes.NoteCode, column, row, remark));
            }

            if (isFirst && picks.PerRow == 1 && column.HasLabels && ((uses[at] & ColumnUse.Labels) != 0 || !column.HasNumbers))
                CheckFilled(column, picks);
        }

        notes.AddRange(unfilled);
        Summaries.Judge(picks, measurements);
        foreach (var (column, note) in Summaries.Found)
        {
            if (!notes.Exists(other => other.Code == note.Code && other.Column == column))
                notes.Add(note);
        }
    }

    // Labels written once start at the top, are mostly followed by a gap, and are never repeated on the next row.
    private void CheckFilled(Column column, Picks picks)
    {
        var labels = column.Labels();
        var rows = labels.Codes.Span[..Math.Min(PatternRows, labels.Codes.Length)];
        int firstGap = rows.IndexOf(-1), filled = 0, followed = 0;
        for (int row = 0; firstGap > 0 && row < rows.Length; row++)
        {
            if (rows[row] < 0)
                continue;
            if (row > 0 && rows[row - 1] == rows[row])
                return;
            filled++;
            followed += row + 1 < rows.Length && rows[row + 1] < 0 ? 1 : 0;
        }

        if (followed < 2 || 2 * followed <= filled)
            return;
        unfilled.Add(Note("LABELS_NOT_FILLED", column, picks.Origin(firstGap),
            $"the cell below {Quote.Of(labels.Labels[rows[firstGap - 1]])} " +
            $"is empty, as if each label were written only on its first row. If so, use --fill-down {Quote.ForShell(column.Name)}"));
    }

    private TableNote Note(string code, Column column, int row, string remark) =>
        Note(code, context.FileName, context.Lines.Locate(row), column.Name, remark);
}
