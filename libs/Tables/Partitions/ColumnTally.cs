using Varcomp.Tables.Cells;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Partitions;

/// <summary>One column's distinct cells over runs of parts, each with its rows, its first place and what its runs took it for.</summary>
internal sealed class ColumnTally(string name, List<(string Name, string Unit)> parts)
{
    private readonly TextCells cells = new(0);
    private readonly List<int> counts = [];
    private readonly List<ulong> meanings = [];
    private readonly MissingCodes codes = new();
    private readonly List<string> codePlaces = [];

    // A distinct cell's code serves as its row.
    private readonly RowLines firsts = new(parts.Count > 0 ? parts[0].Unit : "line", parts);
    private ColumnUse use;
    private bool hasPlainNumbers;

    public string Name => name;

    public static void Write(BinaryWriter writer, ColumnBuilder column, MissingCodes codes, RowLines lines)
    {
        writer.Write((int)column.Use);
        writer.Write(column.Judged is null && codes.HasValues);
        codes.Write(writer, lines);
        writer.Write(column.Judged?.Texts.Length ?? 0);
        if (column.Judged is not { } judged)
            return;
        var (counts, firsts) = judged.Cells.Tally();
        for (int code = 0; code < counts.Length; code++)
        {
            writer.Write7BitEncodedInt(judged.Cells.Fields[code].Length);
            writer.Write(judged.Cells.Fields[code]);
            writer.Write7BitEncodedInt(counts[code]);
            writer.Write7BitEncodedInt64(lines[firsts[code]]);
            writer.Write(judged.MeaningOf(code));
        }
    }

    /// <param name="earlierParts">How many parts came before this run.</param>
    public void Add(BinaryReader reader, int earlierParts)
    {
        use = (ColumnUse)reader.ReadInt32();
        hasPlainNumbers |= reader.ReadBoolean();
        codes.Add(reader, codePlaces);
        for (int left = reader.ReadInt32(); left > 0; left--)
        {
            int code = cells.CodeOf(reader.ReadBytes(reader.Read7BitEncodedInt()));
            var (rows, line, meaning) = (reader.Read7BitEncodedInt(), reader.Read7BitEncodedInt64(), reader.ReadUInt64());
            if (code == counts.Count)
            {
                counts.Add(0);
                meanings.Add(meaning);
                firsts.Add(code, RowLines.After(earlierParts, line));
            }

            counts[code] += meanings[code] == meaning ? rows : throw Disagreement();
        }
    }

    /// <exception cref="InputException">A run read the column otherwise.</exception>
    public void Judge(CellContext context, List<TableNote> notes)
    {
        cells.Preset([.. counts]);
        var whole = new TextColumn(name, cells, context with { Lines = firsts }, notes);
        if (!whole.Build(use).IsNumeric && hasPlainNumbers)
            throw Disagreement();
        for (int code = 0; code < meanings.Count; code++)
        {
            if (whole.MeaningOf(code) != meanings[code])
                throw Disagreement();
        }
    }

    public TableNote? MissingCode(string table) =>
        codes.Verdict() is var (place, remark) ? SheetChecks.Note(MissingCodes.NoteCode, table, codePlaces[place], name, remark) : null;

    private InputException Disagreement() =>
        new($"Column {Quote.Of(name)} reads differently in different parts, such as numbers in one and text in another.");
}
