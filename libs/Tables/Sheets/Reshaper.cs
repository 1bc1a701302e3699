using System.IO.Enumeration;
using System.Text;
using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Sheets;

/// <summary>Fills labels down, stacks columns and then chooses rows, a slab at a time and before any cell is judged.</summary>
internal sealed class Reshaper
{
    private readonly ReadOptions options;
    private readonly CellContext context;
    private readonly ColumnIndex header, index;
    private readonly int[] stacked;
    private readonly Dictionary<int, FillDown> fills = [];
    private readonly ShapedColumn?[] columns;

    // For each column of the result, its position in the file: -1 for `name` and -2 for `value`.
    private readonly int[] positions;
    private readonly Dictionary<string, int> tested = [];
    private long seen, kept, undecided;
    private int firstUndecided;

    public Reshaper(ColumnIndex header, ReadOptions options, CellContext context)
    {
        (this.header, this.options, this.context) = (header, options, context);
        foreach (string name in options.FillDown)
            fills[Locate(header, name, "fill_down")] = new FillDown(context.Decoder);
        stacked = Stacked();
        positions = [.. Enumerable.Range(0, header.Names.Count).Except(stacked), .. stacked.Length > 0 ? (int[])[-1, -2] : []];
        index = new ColumnIndex(Array.ConvertAll(positions, at => at == -1 ? "name" : at == -2 ? "value" : header.Names[at]));
        Uses = options.UsesOf(index);
        if (stacked.Length > 0 && Uses[^1] == 0 && Uses[^2] == 0 && index.Find("value").Length == 1)
        {
            throw new InputException("--stack makes the columns 'name' and 'value', but the model uses neither, so it would only "
                + "repeat each row. Make value the response.")
            { Field = "stack" };
        }

        columns = [.. Uses.Select((use, at) => use == 0 ? null : new ShapedColumn(index.Names[at], use, context))];
        FileUses = new ColumnUse[header.Names.Count];
        for (int at = 0; at < positions.Length; at++)
            Need(positions[at], options.LoadsAll ? ColumnUse.Values | ColumnUse.Labels : Uses[at]);
        foreach (var (name, use) in options.Where?.Columns ?? new Dictionary<string, ColumnUse>())
        {
            if (index.Find(name) is [int at])
                Need(tested[name] = positions[at], use);
            else if (header.Find(name) is [int position])
                Need(tested[name] = position, use);
        }

        foreach (int position in fills.Keys)
            Need(position, FileUses[position] == 0 ? 0 : ColumnUse.Labels);
    }

    /// <summary>How to gather each of the file's columns.</summary>
    public ColumnUse[] FileUses { get; }

    /// <summary>The use of each column of the result.</summary>
    public ColumnUse[] Uses { get; }

    /// <summary>What judges each column of the result; null for one that is not loaded.</summary>
    public ColumnBuilder?[] Builders => Array.ConvertAll(columns, column => column?.Judge);

    /// <summary>What the condition has done so far; null without one.</summary>
    public RowChoice? Choice => options.Where is null ? null
        : new(seen, kept, undecided, undecided == 0 ? "" : context.Lines.Locate(firstUndecided));

    /// <summary>The rows that each row of the file becomes.</summary>
    public int PerRow => Math.Max(1, stacked.Length);

    /// <param name="raw">By position in the file.</param>
    /// <param name="slab">All the rows that <paramref name="raw"/> holds.</param>
    /// <param name="notes">Becomes the table's.</param>
    public (Table Table, Picks Picks) Build(RawCells?[] raw, Picks slab, List<TableNote> notes, bool isSlab)
    {
        foreach (var (position, fill) in fills)
        {
            if (raw[position]?.Text is { } cells)
                fill.Apply(cells);
        }

        if ((long)slab.Count * PerRow > Limits.RowsInMemory(Uses.Count(use => use != 0)))
            throw Limits.OutOfMemory($"--stack gives {context.FileName} {(long)slab.Count * PerRow:N0} rows, more than memory holds.");
        var picks = slab with { Count = slab.Count * PerRow, PerRow = PerRow };
        if (options.Where is { } filter)
            picks = Choose(filter, raw, picks, isSlab);
        var built = new Column?[columns.Length];
        for (int at = 0; at < built.Length; at++)
        {
            built[at] = columns[at]?.Build(Sources(raw, positions[at], slab.Count), picks, isSlab);
            notes.AddRange(columns[at]?.Notes ?? []);
        }

        notes.AddRange(Notes());
        return (new Table(context.FileName, index, built, picks.Count, LinesOf(picks), notes) { DateOrder = options.DateOrder }, picks);
    }

    private int Locate(ColumnIndex among, string name, string field) => among.Find(name) is [int only]
        ? only
        : throw new InputException($"--{field.Replace('_', '-')}: {among.Explain(name, context.FileName)}") { Field = field };

    // As among a batch's responses, a pattern passes over the columns that the model names.
    private int[] Stacked()
    {
        var named = (options.Columns?.Keys ?? []).Where(name => name is not ("name" or "value")).SelectMany(header.Find).ToHashSet();
        SortedSet<int> found = [];
        foreach (string entry in options.Stack)
        {
            int[] matches = header.Find(entry).Length > 0 || !entry.AsSpan().ContainsAny('*', '?')
                ? [Locate(header, entry, "stack")]
                : Matching(entry, ignoreCase: false) is [_, ..] exact ? exact : Matching(entry, ignoreCase: true);
            found.UnionWith(matches.Length > 0 ? matches : throw new InputException(
                $"--stack: no free column of {context.FileName} matches {Quote.Of(entry)}. " +
                $"Its columns are {ColumnIndex.Listed(header.Names)}.")
            { Field = "stack" });
        }

        return [.. found];

        int[] Matching(string pattern, bool ignoreCase) => [.. Enumerable.Range(0, header.Names.Count).Where(at =>
            !named.Contains(at) && !fills.ContainsKey(at) && header.Names[at] != ""
            && FileSystemName.MatchesSimpleExpression(pattern, header.Names[at], ignoreCase))];
    }

    private void Need(int position, ColumnUse use)
    {
        foreach (int source in position >= 0 ? [position] : position == -2 ? stacked : [])
            FileUses[source] |= FileUses[source] == ColumnUse.Labels ? 0 : use;
    }

    private RawCells[] Sources(RawCells?[] raw, int position, int rows) =>
        position >= 0 ? [raw[position]!] : Array.ConvertAll(stacked, source => position == -2 ? raw[source]! : NameOf(source, rows));

    private RawCells NameOf(int source, int rows)
    {
        var cells = new TextCells(0);
        cells.CodeOf(Encoding.UTF8.GetBytes($"\"{header.Names[source].Replace("\"", "\"\"")}\""));
        cells.Replace(new int[rows], null);
        return new RawCells(null, cells);
    }

    private Picks Choose(IRowFilter filter, RawCells?[] raw, Picks all, bool isSlab)
    {
        string[] names = [.. index.Names, .. stacked.Select(position => header.Names[position])];
        int[] places = [.. positions, .. stacked];
        var views = new Column?[names.Length];
        foreach (int position in tested.Values)
        {
            int at = Array.IndexOf(places, position);
            views[at] ??= new ShapedColumn(names[at], TextColumn.Unjudged, context)
                .Build(Sources(raw, position, all.Count / PerRow), all, isSlab: false);
        }

        var rows = new Table(context.FileName, new ColumnIndex(names), views, all.Count, LinesOf(all), [])
        { DateOrder = options.DateOrder };
        bool?[] answers = filter.Keep(rows);
        List<int> chosen = [];
        for (int row = 0; row < all.Count; row++)
        {
            if (answers[row] == true)
                chosen.Add(row);
            else if (answers[row] is null && undecided++ == 0)
                firstUndecided = all.Origin(row);
        }

        (seen, kept) = (seen + all.Count, kept + chosen.Count);
        return kept > 0 || isSlab
            ? all with { Count = chosen.Count, Kept = [.. chosen] }
            : throw new InputException($"No row of {context.FileName} meets --where. Text must match in full, and in case.")
            { Field = "where" };
    }

    private RowLines LinesOf(Picks picks)
    {
        var lines = context.Lines.Alike();
        for (int row = 0; row < picks.Count; row++)
            lines.Add(row, context.Lines[picks.Origin(row)]);
        return lines;
    }

    private IEnumerable<TableNote> Notes()
    {
        if (stacked.Length > 0)
        {
            string names = ColumnIndex.Listed(Array.ConvertAll(stacked, at => header.Names[at]));
            yield return new TableNote("STACKED", false, $"{context.FileName}: {names} became the columns 'name' and 'value'.");
            if (Array.FindAll(stacked, at => SummaryLabels.Mentions(header.Names[at])) is [int first, ..] sums
                && sums.Length < stacked.Length)
            {
                yield return new TableNote(SummaryRows.Code, true, $"{context.FileName}: column {Quote.Of(header.Names[first])} may sum " +
                    "up the others, but it was stacked with them. If so, name the columns in --stack one by one.");
            }
        }

        if (Choice is { } choice)
            yield return choice.Note(context.FileName);
    }
}
