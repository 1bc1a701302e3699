using System.Globalization;
using Varcomp.Tables.Cells;
using Varcomp.Tables.Delimited;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Workbooks;

/// <summary>Finds the table on a sheet by the rules for delimited text.</summary>
internal static class SheetTable
{
    // The cells at the top of a sheet among which summary rows are looked for.
    private const int WatchedCells = 200_000;

    public static Table Read(SheetRows rows, string name, long fileBytes, ReadOptions options, List<TableNote> notes)
    {
        var top = rows.ReadTop(options.Skip ?? 0);
        if (top.Count == 0)
            throw new InputException(options.Skip > 0 ? $"{name} has nothing below row {options.Skip} (--skip)." : $"{name} is empty.");

        var missing = new MissingValues(options.Missing);
        var records = top.Select((row, i) => new SampleRecord(row.Number, Array.ConvertAll(row.Cells, SheetRows.Spell),
            IsClean: true, StartsQuoted: false, FollowsBlank: i > 0 && row.Number > top[i - 1].Number + 1)).ToList();
        var finder = new HeaderFinder(records, top[0].Cells.Length, missing, options.Columns?.Keys ?? []);
        int header = options.Skip is null ? finder.Find(name, "row", ',', notes) : 0;
        string[] names = records[header].Cells[..(Array.FindLastIndex(records[header].Cells, cell => cell.Length > 0) + 1)];

        // Stored numbers have no decimal mark to show.
        var body = top[(header + 1)..];
        var texts = body.ConvertAll(row => row.Cells.OfType<string>().Select(CellDecoder.Trim).ToArray());
        var mark = DecimalMark.Infer(options.Decimal, texts, commaSeparated: true, name, notes);
        var context = new CellContext(name, new CellDecoder(), missing, mark, new RowLines("row"));
        var table = new TypedTable(names, body.Count == 0 ? 0 : rows.Count, fileBytes, context, options);

        int count = 0;
        List<object?[]> head = [];
        Queue<object?[]> foot = [];
        for (SheetRow? row; (row = count < body.Count ? body[count] : rows.Next()) is not null; count++)
        {
            context.Lines.Add(count, row.Number);
            foreach (var (position, cells) in table.Columns)
                Add(row.Cells[position], cells);
            if ((long)count * row.Cells.Length < WatchedCells)
                head.Add(row.Cells);
            else
                foot.Enqueue(row.Cells);
            if (foot.Count > SummaryRows.FootRows)
                foot.Dequeue();
        }

        table.Summaries.Watch(head, 0, SheetRows.Spell);
        table.Summaries.Watch(foot, count - foot.Count, SheetRows.Spell);
        foreach (var (position, cells) in table.Columns)
        {
            if (Array.Find(rows.Merged, range => range.FromColumn == position && range.FromRow >= top[header].Number
                && range.ToRow > range.FromRow) is { } merged && !options.FillDown.Contains(cells.Name, StringComparer.OrdinalIgnoreCase))
            {
                notes.Add(new TableNote("MERGED_CELLS", true, $"{name}, rows {merged.FromRow + 1} to {merged.ToRow + 1}, column " +
                    $"{Quote.Of(cells.Name)}: the cells are merged, so all but the first are missing. " +
                    $"To give each row the value, use --fill-down {Quote.ForShell(cells.Name)}"));
            }
        }

        return table.Build(count, notes);
    }

    private static void Add(object? cell, TypedCells cells)
    {
        switch (cell)
        {
            // Excel shows 15 digits, so a calculated 0.1 + 0.2 is the level 0.3.
            case double value when cells.Use == ColumnUse.Labels && !double.IsInteger(value):
                cells.Add(double.Parse(value.ToString("G15", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture));
                break;
            case double value:
                cells.Add(value);
                break;
            case PaddedNumber padded:
                cells.AddDigits(padded.Digits);
                break;
            case XlsxCopier.Uncalculated:
                cells.RefuseCell("is a formula not calculated yet. Open the workbook in a spreadsheet program and save it.");
                break;
            case string text:
                cells.Add(text);
                break;
            default:
                cells.AddMissing();
                break;
        }
    }
}
