using System.IO.Hashing;
using System.Runtime.InteropServices;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Cells;

/// <summary>A column's distinct cells as text, on their way to becoming labels and perhaps numbers.</summary>
internal sealed class TextColumn
{
    /// <summary>The use of a column that a condition tests: nothing in it is an error, and a word's number is NaN.</summary>
    public const ColumnUse Unjudged = 0;

    private readonly string name;
    private readonly TextCells cells;
    private readonly List<TableNote> notes;
    private readonly string[] padded;
    private Meaning meaning = new(false, [], [], []);

    public TextColumn(string name, TextCells cells, CellContext context, List<TableNote> notes)
    {
        this.name = name;
        this.cells = cells;
        this.notes = notes;
        Context = context;
        padded = new string[cells.Fields.Count];
        Texts = new string[padded.Length];
        for (int code = 0; code < padded.Length; code++)
        {
            padded[code] = context.Decoder.Padded(cells.Fields[code].AsSpan(IsStoredNumber(code) ? 1 : 0));
            Texts[code] = CellDecoder.Trim(padded[code]);
        }
    }

    public CellContext Context { get; }

    public TextCells Cells => cells;

    /// <summary>The distinct cells, trimmed, in order of first appearance.</summary>
    public string[] Texts { get; }

    /// <summary>Builds the column, which takes over the codes of the cells.</summary>
    public Column Build(ColumnUse use)
    {
        if (use == Unjudged)
            return Lenient();
        bool forValues = (use & ColumnUse.Values) != 0, forLabels = (use & ColumnUse.Labels) != 0;
        var reading = new NumberReading(this, forValues);
        bool isFactor = forLabels || reading.Refusal is { IsText: true };

        var labels = new List<string>(Texts.Length);
        var firstCell = new Dictionary<string, int>(Texts.Length);
        int[] labelOf = new int[Texts.Length];
        double[] numberOfLabel = new double[Texts.Length];
        bool renumbered = false, notedPadding = false;
        for (int code = 0; code < Texts.Length; code++)
        {
            string label = reading.Label(code);
            if (firstCell.TryGetValue(label, out int earlier))
            {
                labelOf[code] = labelOf[earlier];
                if (isFactor && !notedPadding && labelOf[code] >= 0 && padded[code] != padded[earlier] && !NumberSyntax.IsNumber(label))
                    notedPadding = NotePadding(code, earlier);
            }
            else
            {
                firstCell.Add(label, code);
                labelOf[code] = reading.IsMissing(code) ? -1 : labels.Count;
                if (isFactor)
                    NoteIfMissingLike(code, labelOf[code] < 0);
                if (labelOf[code] >= 0)
                {
                    numberOfLabel[labels.Count] = reading.Numbers[code];
                    labels.Add(label);
                }
            }

            renumbered |= labelOf[code] != code;
        }

        if (isFactor)
            NoteOddLabels(labels, firstCell, forLabels);
        if (!forValues && reading.Refusal is null && MissingCodes.Among(numberOfLabel.AsSpan(0, labels.Count)) is var (coded, remark))
            Note(MissingCodes.NoteCode, true, firstCell[labels[coded]], remark);
        meaning = new Meaning(forValues && reading.Refusal is null, labelOf, labels, reading.Numbers);
        int[] codes = cells.Codes;
        for (int row = 0; renumbered && row < cells.Count; row++)
            codes[row] = labelOf[codes[row]];
        var refusal = reading.Refusal is { IsStrayWord: true } stray
            ? stray with { Reread = (part, lines) => Reread(part, lines, firstCell, use) }
            : reading.Refusal;
        return new Column(name, new LabelledValues(new ReadOnlyMemory<int>(codes, 0, cells.Count), labels), numberOfLabel, refusal);
    }

    public bool IsStoredNumber(int code) => cells.Fields[code] is [TextCells.StoredNumber, ..];

    /// <summary>How many rows hold each distinct cell.</summary>
    public int[] CountRows() => cells.Tally().Counts;

    public string Locate(int code) => Context.Lines.Locate(cells.Tally().Firsts[code]);

    /// <summary>Whether the cells that an earlier slab had still mean what they meant there. Both must have been built.</summary>
    public bool Extends(TextColumn earlier) =>
        meaning.IsNumeric == earlier.meaning.IsNumeric && meaning.LabelOf.AsSpan().StartsWith(earlier.meaning.LabelOf)
        && meaning.Labels.Take(earlier.meaning.Labels.Count).SequenceEqual(earlier.meaning.Labels)
        && (!meaning.IsNumeric || meaning.Numbers.AsSpan().StartsWith(earlier.meaning.Numbers));

    /// <summary>A hash of the label and any number that a cell was built as, the same in every process; zero if it is missing.</summary>
    public ulong MeaningOf(int code) => meaning.LabelOf[code] < 0 ? 0 : XxHash3.HashToUInt64(
        MemoryMarshal.AsBytes(meaning.Labels[meaning.LabelOf[code]].AsSpan()),
        meaning.IsNumeric ? BitConverter.DoubleToInt64Bits(meaning.Numbers[code]) : -1);

    /// <summary>A message about a distinct cell, naming where it first appears.</summary>
    public string About(int code, string remark) =>
        $"{Context.FileName}, {Locate(code)}, column {Quote.Of(name)}: {Quote.Of(Texts[code])} {remark}";

    public void Note(string noteCode, bool isWarning, int code, string remark) =>
        notes.Add(new TableNote(noteCode, isWarning, About(code, remark)) { Column = name });

    private Column? Reread(LabelledValues part, RowLines lines, Dictionary<string, int> firstCell, ColumnUse use)
    {
        var own = new TextCells(part.Codes.Length);
        foreach (int code in part.Codes.Span)
            own.Add(code < 0 ? [] : cells.Fields[firstCell[part.Labels[code]]]);
        List<TableNote> doubts = [];

        // Threads take their subsets side by side, and the decoder keeps state.
        lock (Context.Decoder)
        {
            var column = new TextColumn(name, own, Context with { Lines = lines }, doubts).Build(use);
            return doubts.Exists(note => note.IsWarning) ? null : column;
        }
    }

    private void NoteOddLabels(List<string> labels, Dictionary<string, int> firstCell, bool forLabels)
    {
        if (LabelChecks.FindAlike(labels) is [string first, string second])
        {
            Note("LABELS_ALIKE", true, firstCell[second], $"differs from {Quote.Of(first)} only by case, spaces, zeros, a full " +
                "stop or the form of a letter, but they are separate levels. If they are one, spell them alike.");
        }

        if (!forLabels && LabelChecks.AreQuantities(labels))
        {
            Note("NUMBERS_AS_TEXT", true, firstCell[labels[0]], $"is not a plain number, so the column is a factor with {labels.Count} " +
                "levels. If it is a quantity, remove the units or symbols.");
        }

        if (labels.Find(label => LabelChecks.IsRoundedId(label) && !IsStoredNumber(firstCell[label])) is { } rounded)
        {
            Note("LONG_ID_AS_NUMBER", true, firstCell[rounded], "looks like a long id that a spreadsheet has rounded, which may have " +
                "merged levels. Export the column again as text.");
        }

        if (DateSyntax.FindSwapped(labels) is { } swapped)
        {
            Note("DATES_SWAPPED", true, firstCell[swapped], "may have its day and month swapped: a spreadsheet seems to have converted " +
                "only the dates that read both ways. Import the column again as text, or in the right order.");
        }

        if (labels.Find(LabelChecks.IsDitto) is { } ditto)
        {
            Note("LABELS_NOT_FILLED", true, firstCell[ditto], "looks like a ditto mark, but it was read as a level of its own. " +
                $"If it stands for the label above, use --fill-down {Quote.ForShell(name)}");
        }

        if (SummaryLabels.Find(labels, name, label => firstCell.TryGetValue(label, out int code) ? CountRows()[code] : 0) is { } word)
            Note(SummaryRows.Code, true, firstCell[word], SummaryLabels.Remark(name, labels));
    }

    // Every cell is a label, and a number too if it can be.
    private Column Lenient()
    {
        var kinds = Texts.Select((text, code) => IsStoredNumber(code) ? NumberKind.Whole : NumberSyntax.Classify(text)).ToArray();
        char? mark = Context.Decimal.Stated
            ?? (kinds.Contains(NumberKind.PointOnly) ? '.' : kinds.Contains(NumberKind.CommaOnly) ? ',' : Context.Decimal.Seen);
        bool hasNumbers = kinds.Any(kind => kind != NumberKind.Word);
        NotNumeric? doubt = null;
        Dictionary<string, int> codeOf = [];
        List<double> numbers = [];
        int[] labelOf = new int[Texts.Length];
        for (int code = 0; code < Texts.Length; code++)
        {
            if (mark is null && kinds[code] == NumberKind.Ambiguous && Texts[code].Contains(','))
                doubt ??= new NotNumeric(
                    About(code, "is ambiguous: its comma may be a decimal one. Say which with --decimal."), IsText: false);
            NumberSyntax.TryParse(Texts[code], IsStoredNumber(code) ? '.' : mark ?? '.', out double number);
            bool isMissing = (hasNumbers ? Context.Missing.AmongNumbers(Texts[code]) : Context.Missing.AmongWords(Texts[code]))
                || Context.Missing.Codes?.Contains(number) == true;
            if (!isMissing && codeOf.TryAdd(Texts[code], numbers.Count))
                numbers.Add(number);
            labelOf[code] = isMissing ? -1 : codeOf[Texts[code]];
        }

        var labels = new LabelledValues(Array.ConvertAll(cells.Codes[..cells.Count], code => labelOf[code]), [.. codeOf.Keys]);
        if (!hasNumbers && labels.Labels.Count > 0)
            doubt = new NotNumeric(About(Array.IndexOf(labelOf, 0), "is not a number. Compare text with text in quotes."), IsText: true);
        return new Column(name, labels, [.. numbers], doubt);
    }

    private bool NotePadding(int code, int earlier)
    {
        Note("LABELS_TRIMMED", true, code, $"is spaced differently on {Locate(earlier)}. Both were read as one level.");
        return true;
    }

    private void NoteIfMissingLike(int code, bool dropped)
    {
        if (Context.Missing.AreStated ? dropped || !Context.Missing.IsForgotten(Texts[code]) : !MissingValues.LooksMissing(Texts[code]))
            return;
        if (dropped)
            Note("LABEL_READ_AS_MISSING", true, code, "was read as a missing value. If it is a level, use --missing \"\" to keep it.");
        else if (Context.Missing.AreStated)
            Note("MISSING_LIKE_LABEL_KEPT", true, code, "was kept as a level, since --missing replaces the usual spellings. Add it there.");
        else
            Note("MISSING_LIKE_LABEL_KEPT", true, code, "was kept as a level. If it means a missing value, list it in --missing.");
    }

    /// <param name="LabelOf">By distinct cell, like the numbers.</param>
    private sealed record Meaning(bool IsNumeric, int[] LabelOf, List<string> Labels, double[] Numbers);
}
