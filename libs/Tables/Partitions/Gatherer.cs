using Varcomp.Tables.Cells;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Partitions;

/// <summary>
/// Takes the cells of parts, or of one file's row groups, from their readers before they are judged, and judges them as one table's:
/// whether a column holds numbers, and what is missing, then does not depend on how the rows were split.
/// </summary>
/// <param name="textual">The columns to gather as text from the start. It adds those that it should have.</param>
internal sealed class Gatherer(string name, ReadOptions options, HashSet<int> textual)
{
    private readonly List<TableNote> notes = [];
    private readonly HashSet<DecimalMark> marks = [];
    private readonly List<(string Name, string Unit)> parts = [];
    private Judge? judge;
    private PartHeader first = null!;
    private GatheredColumn?[] columns = [];
    private Part part = null!;
    private string path = "";
    private int rowsHeld, rowsGone, mostRows;
    private bool isJudging, mustReread;

    /// <summary>Null if no part had even a header.</summary>
    public Judge? Judge => judge;

    public string FirstPath => first.Path;

    public IReadOnlyCollection<DecimalMark> Marks => marks;

    public bool HasRows => rowsGone + rowsHeld > 0;

    /// <param name="partPath">Empty for a file on its own.</param>
    /// <param name="read">Reads the part under the options that it is given. The table has only notes.</param>
    public void Read(string partPath, Func<ReadOptions, Table> read)
    {
        path = partPath;
        try
        {
            foreach (var note in read(options with { Gatherer = this, Sink = null }).Notes)
                Note(note);
        }
        catch (InputException e) when (!isJudging)
        {
            e.IsFinal = true;
            throw;
        }
    }

    /// <summary>Told a file's header, says how each of its columns is to be read.</summary>
    /// <param name="isText">Whether the file writes its numbers as text.</param>
    public ColumnUse[] Begin(ColumnIndex file, CellContext context, SummaryRows summaries, bool isText)
    {
        var header = new PartHeader(path, file);
        parts.Add((path == "" ? "" : context.FileName, context.Lines.Unit));
        if (judge is null)
        {
            var shared = context with { FileName = name, Decoder = new CellDecoder(), Lines = new RowLines(context.Lines.Unit, parts) };
            (judge, first) = (new Judge(header.Index, options, shared), header);
            columns = [.. judge.FileUses.Select((use, at) => use == 0 ? null : new GatheredColumn(textual.Contains(at)))];
            mostRows = Limits.RowsInMemory(columns.Count(column => column is not null));
        }

        marks.Add(context.Decimal);
        judge.Context.Decimal = DecimalMark.Shared(marks);
        part = new Part(header, Match(header), context.Lines, summaries, isText);
        var uses = new ColumnUse[file.Names.Count];
        foreach (var (at, place) in part.Places.Index())
        {
            if (columns[at] is { } column && place < uses.Length)
                uses[place] = judge.FileUses[at] | (isText && column.IsText ? ColumnUse.Labels : 0);
        }

        return uses;
    }

    /// <summary>Takes a file's next rows.</summary>
    /// <param name="cells">By position in the file.</param>
    public void Take(RawCells?[] cells, int rows)
    {
        if (rows == 0)
            return;
        if (mustReread)
        {
            // The rest of this pass only finds the other columns that are text.
            Array.ForEach(columns, column => column?.Take(0));
            rowsHeld = 0;
        }
        else if (options is { Sink: { } sink, Where: not { NeedsAllRows: true } } && (long)rowsHeld * judge!.PerRow > sink.SlabRows)
        {
            isJudging = true;
            if (Build(isSlab: true) is { RowCount: > 0 } slab)
                sink.Take(slab);
            isJudging = false;
        }

        if ((long)rowsHeld + rows > mostRows)
            throw Limits.OutOfMemory($"{name} has over {mostRows:N0} rows, more than memory holds for its columns in use.");
        if ((long)rowsGone + rowsHeld + rows > Limits.Rows)
            throw new InputException($"{name} has more rows than the limit of {Limits.Rows:N0}.");
        if (!mustReread)
        {
            judge!.Context.Lines.Append(rowsGone + rowsHeld, parts.Count - 1, part.Lines, part.Rows, rows);
            judge.Checks.Summaries.Adopt(part.Summaries, part.Places, rowsGone + rowsHeld - part.Rows);
        }

        for (int at = 0; at < columns.Length; at++)
        {
            if (columns[at] is { } column)
                Append(column, at, cells, rows);
        }

        (part.Rows, rowsHeld) = (part.Rows + rows, rowsHeld + rows);
    }

    /// <summary>False if the parts must be read again, now that more columns are known to be text.</summary>
    public bool IsWhole()
    {
        foreach (var (at, _) in columns.Index().Where(one => one.Item is { LostSpelling: true }))
        {
            mustReread |= rowsGone == 0 ? textual.Add(at)
                : throw new InputException($"Column {Quote.Of(first.Index.Names[at])} has no numbers, and may be text.");
        }

        return !mustReread;
    }

    /// <summary>Judges the rows that are held.</summary>
    public Table Build(bool isSlab)
    {
        if (!HasRows)
            throw new InputException(path == "" && judge is not null ? Limits.NoRows(name) : $"No part of {name} has any rows of data.");
        var picks = new Picks(rowsGone, rowsHeld);
        var raw = Array.ConvertAll(columns, column => column?.Take(picks.FirstRow));
        (rowsGone, rowsHeld) = (rowsGone + rowsHeld, 0);
        return judge!.Build(raw, picks, notes, isSlab);
    }

    private void Append(GatheredColumn column, int at, RawCells?[] cells, int rows)
    {
        var (place, wasText) = (part.Places[at], column.IsText);
        if (place >= part.Header.FileColumns)
        {
            column.Repeat(part.Header.Field(place), rows);
        }
        else
        {
            column.Append(cells[place]!, rows, part.IsText);
            if (part.Rows == 0 && part.Header.Contradiction(place, cells[place]!, rows) is { } note)
                Note(note);
        }

        if (wasText || !column.IsText)
            return;
        mustReread |= column.LostSpelling;
        if (rowsGone > 0)
        {
            isJudging = true;
            throw new InputException($"Column {Quote.Of(first.Index.Names[at])} holds plain numbers at first, but text on or after " +
                $"{judge!.Context.Lines.Locate(rowsGone + rowsHeld)}.");
        }
    }

    // A column that only some parts have is an error if it is wanted.
    private int[] Match(PartHeader header)
    {
        int[] places = header.Places(first.Index);
        foreach (var (at, column) in first.Index.Names.Index().Where(one => places[one.Index] < 0))
            Note(columns[at] is null ? PartHeader.Unlike(name, path, column, first.Path) : throw header.Lacks(name, column, first.Path));
        ColumnUse[]? wanted = null;
        foreach (int place in Enumerable.Range(0, header.Index.Names.Count).Except(places))
        {
            string column = header.Index.Names[place];
            wanted ??= new Judge(header.Index, options, judge!.Context).FileUses;
            Note(wanted[place] == 0 ? PartHeader.Unlike(name, first.Path, column, path) : throw first.Lacks(name, column, path));
        }

        return places;
    }

    private void Note(TableNote note) => note.AddIfNew(notes);

    /// <param name="Places">Where each of the table's columns is in it.</param>
    private sealed record Part(PartHeader Header, int[] Places, RowLines Lines, SummaryRows Summaries, bool IsText)
    {
        public int Rows { get; set; }
    }
}
