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

    /// <param name="mostRows">How many rows the file claims, which is checked here against the limits.</param>
    public TypedTable(string[] names, long mostRows, long fileBytes, CellContext context, ReadOptions options)
    {
        this.context = context;
        Limits.CheckColumns(context.FileName, names.Length);
        if (names.Length == 0)
            throw new InputException($"{context.FileName} has no columns.");
        index = new ColumnIndex(Array.ConvertAll(names, CellDecoder.Name));
        reshaper = options.Reshapes ? new Reshaper(index, options, context) : null;
        (checks, uses, dateOrder) = (new SheetChecks(index.Names, context), reshaper?.FileUses ?? options.UsesOf(index), options.DateOrder);
        int[] chosen = [.. Enumerable.Range(0, names.Length).Where(position => uses[position] != 0)];
        Limits.CheckRows(context.FileName, mostRows, chosen.Length, fileBytes);
        Columns = Array.ConvertAll(chosen, at => (at, new TypedCells(index.Names[at], uses[at], (int)mostRows, context)));
    }

    public (int Position, TypedCells Cells)[] Columns { get; }

    public SummaryRows Summaries => checks.Summaries;

    /// <summary>A table whose rows are known by their numbers and whose text has no marks of a locale.</summary>
    public static TypedTable Counted(string name, string[] names, long rows, long fileBytes, ReadOptions options)
    {
        var mark = new DecimalMark(options.Decimal, null, CommaSeparated: true);
        var context = new CellContext(name, new CellDecoder(), new MissingValues(options.Missing), mark, RowLines.Counted());
        return new TypedTable(names, rows, fileBytes, context, options);
    }

    public Table Build(int rows, List<TableNote> notes)
    {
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
