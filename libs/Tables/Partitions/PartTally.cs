using System.Text;
using Varcomp.Tables.Cells;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Partitions;

/// <summary>
/// What reading leaves behind of runs of parts that were read apart: their headers, notes and distinct cells. Judged together, these
/// give the notes of the whole table, and show whether each run understood its cells as the whole would.
/// </summary>
internal sealed class PartTally(string name, ReadOptions options)
{
    private readonly List<TableNote> notes = [];
    private readonly HashSet<DecimalMark> marks = [];
    private readonly List<(string Name, string Unit)> parts = [];
    private (string Path, string[] Names)? first;
    private ColumnTally[] columns = [];
    private RowChoice choice = new(0, 0, 0, "");

    /// <summary>Reads a run of parts, all of it into the options' sink.</summary>
    /// <returns>What writes the run's tally.</returns>
    public static Action<Stream> Read(TableSource run, ReadOptions options, CancellationToken cancellationToken)
    {
        options.Validate();
        var gatherer = PartsReader.Gather(run, options, cancellationToken);
        var last = gatherer.HasRows ? gatherer.Build(isSlab: true) : null;
        if (last?.RowCount > 0)
            options.Sink!.Take(last);
        return output => Write(gatherer, last?.Notes ?? [], output);
    }

    /// <summary>Takes in the next run's tally.</summary>
    /// <exception cref="InputException">The runs disagree on their columns, or on what a cell means.</exception>
    public void Add(Stream input)
    {
        using var reader = new BinaryReader(input, Encoding.UTF8, leaveOpen: true);
        if (!reader.ReadBoolean())
            return;
        var (path, header, loaded) = (reader.ReadString(), reader.ReadList(reader.ReadString), reader.ReadList(reader.ReadString));
        if (first is null)
            (first, columns) = ((path, header), Array.ConvertAll(loaded, column => new ColumnTally(column, parts)));
        Compare(path, header, loaded);

        int earlier = parts.Count;
        parts.AddRange(reader.ReadList(() => (reader.ReadString(), reader.ReadString())));
        marks.UnionWith(reader.ReadList(() =>
            new DecimalMark(options.Decimal, reader.ReadChar() is not '\0' and var seen ? seen : null, reader.ReadBoolean())));
        choice = choice.Then(new(reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64(), reader.ReadString()));
        foreach (var note in reader.ReadList(() => ReadNote(reader)))
            note.AddIfNew(notes);
        foreach (string column in loaded)
            Array.Find(columns, one => one.Name == column)!.Add(reader, earlier);
    }

    /// <summary>The whole table's loaded columns and notes, without its rows.</summary>
    /// <exception cref="InputException">The whole would read some cell otherwise than its run did.</exception>
    public Table Finish()
    {
        var context = new CellContext(name, new CellDecoder(), new MissingValues(options.Missing), DecimalMark.Shared(marks), new());
        List<TableNote> judged = [];
        foreach (var column in columns)
            column.Judge(context, judged);
        context.Decoder.Note(name)?.AddIfNew(notes);
        List<TableNote> all = [.. notes, .. judged];
        if (options.Where is not null)
            all.Add(choice.Note(name));
        all.AddRange(columns.Select(column => column.MissingCode(name)).OfType<TableNote>());
        var index = new ColumnIndex(Array.ConvertAll(columns, column => column.Name));
        return new Table(name, index, Array.ConvertAll(columns, column => new Column(column.Name, [], 0)), 0, new(),
            all)
        { DateOrder = options.DateOrder };
    }

    private static void Write(Gatherer gatherer, IReadOnlyList<TableNote> notes, Stream output)
    {
        using var writer = new BinaryWriter(output, Encoding.UTF8, leaveOpen: true);
        writer.Write(gatherer.Judge is not null);
        if (gatherer.Judge is not { } judge)
            return;
        var loaded = judge.Builders.OfType<ColumnBuilder>().ToList();
        writer.Write(gatherer.FirstPath);
        writer.WriteList(judge.Header.Names, writer.Write);
        writer.WriteList(loaded, column => writer.Write(column.Name));
        writer.WriteList(judge.Context.Lines.Parts, part =>
        {
            writer.Write(part.Name);
            writer.Write(part.Unit);
        });
        writer.WriteList(gatherer.Marks, mark =>
        {
            writer.Write(mark.Seen ?? '\0');
            writer.Write(mark.CommaSeparated);
        });
        var (seen, kept, undecided, firstUndecided) = judge.Reshaper?.Choice ?? new(0, 0, 0, "");
        writer.Write(seen);
        writer.Write(kept);
        writer.Write(undecided);
        writer.Write(firstUndecided);

        // The others are made anew for the whole.
        var own = notes.Except(loaded.SelectMany(column => column.Notes)).Where(note =>
            note.Code is not (RowChoice.Code or MissingCodes.NoteCode));
        writer.WriteList([.. own], (TableNote note) => WriteNote(writer, note));
        foreach (var (at, column) in judge.Builders.Index().Where(one => one.Item is not null))
            ColumnTally.Write(writer, column!, judge.Checks.CodesOf(at), judge.Context.Lines);
    }

    private static void WriteNote(BinaryWriter writer, TableNote note)
    {
        writer.Write(note.Code);
        writer.Write(note.IsWarning);
        writer.Write(note.Message);
        writer.Write(note.Column is not null);
        writer.Write(note.Column ?? "");
    }

    private static TableNote ReadNote(BinaryReader reader) => new(reader.ReadString(), reader.ReadBoolean(), reader.ReadString())
    {
        Column = (reader.ReadBoolean(), reader.ReadString()) is (true, var column) ? column : null,
    };

    private void Compare(string path, string[] header, string[] loaded)
    {
        var (firstPath, names) = first!.Value;
        string? lacking = names.Except(header, StringComparer.OrdinalIgnoreCase).FirstOrDefault();
        string? extra = header.Except(names, StringComparer.OrdinalIgnoreCase).FirstOrDefault();
        if (!loaded.ToHashSet().SetEquals(columns.Select(column => column.Name))
            || ((lacking ?? extra) is not null && options.Stack.Count > 0))
            throw new InputException($"{firstPath} and {path} differ in their columns' names.");
        if (lacking is not null)
            PartHeader.Unlike(name, path, lacking, firstPath).AddIfNew(notes);
        if (extra is not null)
            PartHeader.Unlike(name, firstPath, extra, path).AddIfNew(notes);
    }
}
