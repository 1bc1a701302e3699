using System.Text;
using Varcomp.Tables.Cells;
using Varcomp.Tables.Input;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Delimited;

/// <summary>Reads delimited text in one pass, splitting one block into rows while the columns of the one before are parsed.</summary>
internal sealed class DelimitedReader(Stream data, string name, long knownLength, ReadOptions options, CancellationToken cancellationToken)
{
    private readonly List<TableNote> notes = [];
    private readonly CellDecoder decoder = new();
    private bool large;
    private int rowsHeld, rowsGone;
    private Reshaper? reshaper;

    public static Table Read(PeekedStream content, string name, ReadOptions options, CancellationToken cancellationToken)
    {
        if (TextEncoding.Detect(content, options.Encoding) is not { } encoding)
            return new DelimitedReader(content, name, content.KnownLength, options, cancellationToken).Read();

        using var converted = Encoding.CreateTranscodingStream(content, encoding, Encoding.UTF8);
        var reader = new DelimitedReader(converted, name, 0, options, cancellationToken);
        if (options.Encoding is null)
            reader.notes.Add(new TableNote("ENCODING", false, $"{name}: the text is {encoding.WebName.ToUpperInvariant()}."));
        try
        {
            return reader.Read();
        }
        catch (DecoderFallbackException e)
        {
            throw new InputException($"{name} is not valid {encoding.WebName} text. If it is text, name its encoding with --encoding.", e);
        }
    }

    private Table Read()
    {
        var text = new TextBlock(data, name, knownLength);
        var missing = new MissingValues(options.Missing);
        var layout = Layout.Detect(text, name, options, missing, notes);
        var scanner = new RowScanner(text, name, layout, decoder, notes);
        var index = new ColumnIndex(scanner.Names);
        var context = new CellContext(name, decoder, missing, layout.Decimal, scanner.Lines);
        var checks = new SheetChecks(scanner.Names, context);
        reshaper = options.Reshapes ? new Reshaper(index, options, context) : null;
        var uses = options.Gatherer?.Begin(index, context, checks.Summaries, isText: true) ?? reshaper?.FileUses ?? options.UsesOf(index);
        var builders = Select(index, uses, context);

        ReadRows(scanner, text, (byte)layout.Separator, builders, checks.Summaries, () => Build(isSlab: true));
        if (options.Gatherer is not null)
            return Table.OfNotes(name, notes);
        if (scanner.RowCount == 0)
            throw new InputException($"{name} has a header but no rows of data: {Quote.Of(string.Join(layout.Separator, scanner.Names))}.");
        return Build(isSlab: false);

        Table Build(bool isSlab)
        {
            List<TableNote> all = [.. notes];
            var (table, picks) = reshaper?.Build(Raw(builders, uses.Length), new Picks(rowsGone, rowsHeld), all, isSlab)
                ?? Plain(index, builders, scanner.Lines, all, isSlab);
            if (decoder.Note(name) is { } legacy)
                all.Insert(notes.Count, legacy);
            checks.Check(table, reshaper?.Uses ?? uses, picks, all);
            return table;
        }
    }

    private (Table, Picks) Plain(ColumnIndex index, List<ColumnBuilder> builders, RowLines lines, List<TableNote> all, bool isSlab)
    {
        var columns = new Column?[index.Names.Count];
        ForEach(builders.Count, i => columns[builders[i].Position] = builders[i].Build(isSlab));
        foreach (var builder in builders)
            all.AddRange(builder.Notes);
        return (new Table(name, index, columns, rowsHeld, lines, all) { DateOrder = options.DateOrder }, new Picks(rowsGone, rowsHeld));
    }

    private static RawCells?[] Raw(List<ColumnBuilder> builders, int width)
    {
        var raw = new RawCells?[width];
        builders.ForEach(builder => raw[builder.Position] = builder.Raw);
        return raw;
    }

    private List<ColumnBuilder> Select(ColumnIndex index, ColumnUse[] uses, CellContext context)
    {
        var builders = new List<ColumnBuilder>();
        for (int position = 0; position < uses.Length; position++)
        {
            if (uses[position] != 0)
                builders.Add(new ColumnBuilder(index.Names[position], position, uses[position], keepSpelling: options.LoadsAll, context));
        }

        return builders;
    }

    private void ReadRows(
        RowScanner scanner, TextBlock text, byte separator, List<ColumnBuilder> builders, SummaryRows summaries, Func<Table> slab)
    {
        large = !text.IsLast;
        int mostRows = large ? Limits.RowsInMemory(builders.Count) : Limits.Rows;
        var current = new RowBlock(text, separator, scanner.Names.Length);
        var next = new RowBlock(new TextBlock(data, name, knownLength), separator, scanner.Names.Length);
        var sink = options.Where is { NeedsAllRows: true } ? null : options.Sink;
        Scan(current);
        for (bool more = true; more; (current, next) = (next, current))
        {
            more = !current.Text.IsLast;
            ForEach(builders.Count + 1, i =>
            {
                if (i > 0)
                {
                    builders[i - 1].Append(current);
                }
                else if (more)
                {
                    next.Text.Continue(current.Text);
                    Scan(next);
                }
            });
            if (rowsGone + rowsHeld is var above && (above == 0 || !more))
                summaries.Watch(current, above == 0 ? 0 : Math.Max(0, current.Rows - SummaryRows.FootRows), above);
            rowsHeld += current.Rows;
            if (options.Gatherer is { } gatherer)
                gatherer.Take(Raw(builders, scanner.Names.Length), rowsHeld);
            else if (!more || !((long)rowsHeld * (reshaper?.PerRow ?? 1) >= sink?.SlabRows))
                continue;
            else if (slab() is { RowCount: > 0 } rows)
                sink.Take(rows);
            builders.ForEach(builder => builder.Restart(wasJudged: options.Gatherer is null));
            (rowsGone, rowsHeld) = (rowsGone + rowsHeld, 0);
        }

        void Scan(RowBlock block)
        {
            scanner.Scan(block);
            if (scanner.RowCount - rowsGone > mostRows || scanner.RowCount > Limits.Rows)
                throw Limits.OutOfMemory($"{name} has over {mostRows:N0} rows, more than memory holds for {builders.Count:N0} columns.");
            block.Capacity = options.Gatherer is not null ? 2 * block.Rows
                : (int)Math.Min(mostRows, ExpectedRows(block.Text, scanner.RowCount) - rowsGone);
        }
    }

    // Memory that is never written costs nothing, so a generous guess is cheaper than growing.
    private long ExpectedRows(TextBlock text, int rows)
    {
        long consumed = text.Offset + text.Position;
        return text.IsLast ? rows : knownLength > consumed ? (long)(1.1 * rows * knownLength / Math.Max(consumed, 1)) : 2L * rows;
    }

    private void ForEach(int count, Action<int> work)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (large)
        {
            SharedLoop.Run(count, work);
            return;
        }

        for (int i = 0; i < count; i++)
            work(i);
    }
}
