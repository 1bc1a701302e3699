using Varcomp.Tables.Cells;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Partitions;

/// <summary>Turns gathered cells into a table, a slab at a time: reshapes them, judges each column and looks for mistakes.</summary>
internal sealed class Judge
{
    private readonly ReadOptions options;
    private readonly ColumnBuilder?[] builders;

    public Judge(ColumnIndex header, ReadOptions options, CellContext context)
    {
        (Header, this.options, Context) = (header, options, context);
        Reshaper = options.Reshapes ? new Reshaper(header, options, context) : null;
        (FileUses, Checks) = (Reshaper?.FileUses ?? options.UsesOf(header), new SheetChecks(header.Names, context));
        builders = Reshaper?.Builders
            ?? [.. FileUses.Select((use, at) => use == 0 ? null : new ColumnBuilder(header.Names[at], at, use, false, context))];
    }

    public ColumnIndex Header { get; }

    public CellContext Context { get; }

    public Reshaper? Reshaper { get; }

    public SheetChecks Checks { get; }

    /// <summary>How to gather each column of the header.</summary>
    public ColumnUse[] FileUses { get; }

    /// <summary>By column of the result; null for one that is not loaded.</summary>
    public IReadOnlyList<ColumnBuilder?> Builders => builders;

    public int PerRow => Reshaper?.PerRow ?? 1;

    public Table Build(RawCells?[] raw, Picks picks, List<TableNote> fileNotes, bool isSlab)
    {
        List<TableNote> notes = [.. fileNotes];
        (var table, picks) = Reshaper?.Build(raw, picks, notes, isSlab) ?? (Plain(raw, picks, notes, isSlab), picks);
        if (Context.Decoder.Note(Context.FileName) is { } legacy)
            notes.Insert(fileNotes.Count, legacy);
        Checks.Check(table, Reshaper?.Uses ?? FileUses, picks, notes);
        return table;
    }

    private Table Plain(RawCells?[] raw, Picks picks, List<TableNote> notes, bool isSlab)
    {
        var columns = new Column?[raw.Length];
        for (int at = 0; at < columns.Length; at++)
        {
            columns[at] = raw[at] switch
            {
                null => null,
                { Problem: { } problem } => new Column(Header.Names[at], picks.Count, problem),
                { Text: { } text } => builders[at]!.Build(text, isSlab),
                var cells => new Column(Header.Names[at], cells.Numbers!, picks.Count),
            };
            notes.AddRange(builders[at]?.Notes ?? []);
        }

        var lines = Context.Lines.Alike();
        lines.Append(0, 0, Context.Lines, picks.FirstRow, picks.Count);
        return new Table(Context.FileName, Header, columns, picks.Count, lines, notes) { DateOrder = options.DateOrder };
    }
}
