using Varcomp.Tables.Partitions;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Cells;

/// <summary>The chosen columns of a format that stores types, while they are filled.</summary>
internal sealed class TypedTable
{
    private readonly ColumnIndex index;
    private readonly CellContext context;
    private readonly Reshaper? reshaper;
    private readonly SheetChecks checks;
    private readonly ColumnUse[] uses;
    private readonly DateOrder? dateOrder;
    private readonly Gatherer? gatherer;
    private readonly List<TableNote> passedNotes = [];
    private int passed;

    /// <param name="mostRows">How many rows the file claims, which is checked here against the limits.</param>
    /// <param name="groupRows">The most rows between calls of <see cref="EndGroup"/>, if there are any.</param>
    public TypedTable(string[] names, long mostRows, long fileBytes, CellContext context, ReadOptions options, long? groupRows = null)
    {
        (this.context, gatherer) = (context, options.Gatherer);
        Limits.CheckColumns(context.FileName, names.Length);
        if (names.Length == 0)
            throw new InputException($"{context.FileName} has no columns.");
        index = new ColumnIndex(Array.ConvertAll(names, CellDecoder.Name));
        reshaper = options.Reshapes ? new Reshaper(index, options, context) : null;
        (checks, dateOrder) = (new SheetChecks(index.Names, context), options.DateOrder);
        uses = gatherer?.Begin(index, context, checks.Summaries, isText: false) ?? reshaper?.FileUses ?? options.UsesOf(index);
        int[] chosen = [.. Enumerable.Range(0, names.Length).Where(position => uses[position] != 0)];
        if (mostRows == 0 && gatherer is null)
            throw new InputException(Limits.NoRows(context.FileName));
        long held = gatherer is null ? mostRows : groupRows ?? mostRows;
        Limits.CheckRows(context.FileName, mostRows, held, chosen.Length, fileBytes);
        Columns = Array.ConvertAll(chosen, at => (at, new TypedCells(index.Names[at], uses[at], (int)held, context)));
    }

    public (int Position, TypedCells Cells)[] Columns { get; }

    public SummaryRows Summaries => checks.Summaries;

    /// <summary>A table whose rows are known by their numbers and whose text has no marks of a locale.</summary>
    public static TypedTable Counted(string name, string[] names, long rows, long fileBytes, ReadOptions options, long? groupRows = null)
    {
        var mark = new DecimalMark(options.Decimal, null, CommaSeparated: true);
        var context = new CellContext(name, new CellDecoder(), new MissingValues(options.Missing), mark, RowLines.Counted());
        return new TypedTable(names, rows, fileBytes, context, options, groupRows);
    }

    /// <summary>Says that every column has so many more rows, which a gatherer can take now.</summary>
    public void EndGroup(int rows)
    {
        if (gatherer is null)
            return;
        var raw = new RawCells?[uses.Length];
        foreach (var (position, cells) in Columns)
            raw[position] = cells.Finish(rows, passedNotes);
        gatherer.Take(raw, rows);
        passed += rows;
        Array.ForEach(Columns, column => column.Cells.Restart());
    }

    public Table Build(int rows, List<TableNote> notes)
    {
        if (gatherer is not null)
        {
            EndGroup(rows - passed);
            return Table.OfNotes(context.FileName, [.. notes, .. passedNotes]);
        }

        var (columns, raw, picks) = (new Column?[uses.Length], new RawCells?[uses.Length], new Picks(0, rows));
        foreach (var (position, cells) in Columns)
        {
            if (reshaper is null)
                columns[position] = cells.Build(rows, notes);
            else
                raw[position] = cells.Finish(rows, notes);
        }

        (var table, picks) = reshaper?.Build(raw, picks, notes, isSlab: false)
            ?? (new Table(context.FileName, index, columns, rows, context.Lines, notes) { DateOrder = dateOrder }, picks);
        checks.Check(table, reshaper?.Uses ?? uses, picks, notes);
        return table;
    }
}
