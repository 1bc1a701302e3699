using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Delimited;

/// <summary>How a file lays out its table, as stated or as its first lines show.</summary>
/// <param name="HasRowNames">Whether rows start with a name for which the header has no field, as R's write.table has it.</param>
internal sealed record Layout(char Separator, bool HasRowNames, DecimalMark Decimal)
{
    private const int SampleLines = 4;

    /// <summary>The separators that are tried, in order of preference: a comma is the likeliest to be part of a value.</summary>
    private static ReadOnlySpan<byte> Separators => "\t;|,"u8;

    /// <summary>Infers the layout and consumes the lines above the header.</summary>
    public static Layout Detect(TextBlock text, string name, ReadOptions options, MissingValues missing, List<TableNote> notes)
    {
        int skipped = 0;
        while (skipped < options.Skip && text.SkipLine())
            skipped++;
        FillSample(text);

        char? declared = DeclaredSeparator(text);
        var sample = (options.Separator ?? declared) switch
        {
            null => BestSample(text),
            ' ' => Spaced(text),
            char known => new Sample(text, known),
        };
        if (sample.Records.Count == 0)
            throw new InputException(skipped > 0 ? $"{name} has nothing below the {options.Skip} lines of --skip." : $"{name} is empty.");
        if (options.Separator is null && sample.Separator != ',' && sample.Width > 1)
            notes.Add(new TableNote("SEPARATOR", false, $"{name}: the separator is a {Describe(sample.Separator)} (see --separator)."));

        var finder = new HeaderFinder(sample.Records, sample.Width, missing, options.Columns?.Keys ?? []);
        int header = options.Skip is null ? finder.Find(name, "line", sample.Separator, notes) : 0;
        while (text.Line < sample.Records[header].Line)
            text.SkipLine();

        var rows = sample.Records.GetRange(header + 1, sample.Records.Count - header - 1);
        bool rowNames = StartWithRowNames(rows, sample.Records[header].Cells.Length, sample.Separator);
        if (rowNames)
            notes.Add(new TableNote("ROW_NAMES", true, $"{name}: the header is one field short, so column 1 was taken for row names."));

        var mark = DecimalMark.Infer(options.Decimal, rows.ConvertAll(row => row.Cells), sample.Separator == ',', name, notes);
        return new Layout(sample.Separator, rowNames, mark);
    }

    public static bool IsSeparator(byte value) => Separators.IndexOf(value) >= 0;

    public static string Describe(char separator) => separator switch
    {
        ',' => "comma",
        ';' => "semicolon",
        '\t' => "tab",
        '|' => "bar",
        ' ' => "space",
        _ => $"'{separator}'",
    };

    // Reads on past blank lines, and until the block holds a few lines even of a very wide table.
    private static void FillSample(TextBlock text)
    {
        do
        {
            while (text.Unread is [(byte)'\n' or (byte)'\r', ..])
                text.SkipLine();
            if (!text.IsLast)
                text.Continue(text);
        }
        while (!text.IsLast && (text.Unread is [] or [(byte)'\n' or (byte)'\r', ..]
            || (text.Bytes.Length < Limits.RowBytes / 4 && TextBlock.CountLineEnds(text.Unread) < SampleLines)));
    }

    // Excel's "sep=;" line.
    private static char? DeclaredSeparator(TextBlock text)
    {
        var line = text.Unread;
        if (line.Length < 6 || !line.StartsWith("sep="u8) || !IsSeparator(line[4]) || line[5] is not ((byte)'\n' or (byte)'\r'))
            return null;
        char separator = (char)line[4];
        text.SkipLine();
        return separator;
    }

    private static Sample BestSample(TextBlock text)
    {
        Sample? best = null;
        foreach (byte separator in Separators)
        {
            if (text.Unread.IndexOf(separator) < 0)
                continue;
            var sample = new Sample(text, (char)separator);
            if (best is null || sample.Fit > best.Fit)
                best = sample;
        }

        // Commas from the second line on, and all within numbers, are the decimal marks of a single column.
        if (best is null || (best.Separator == ',' && best.Records is [{ Cells.Length: 1 }, { Cells.Length: <= 2 }, ..]))
        {
            var single = new Sample(text, ';');
            if (best is null || single is { Width: 1, Fit: 1 })
                best = single;
        }

        // Spaces are the last resort.
        if (best.Width > 1 && !(best.Separator == ',' && HasOnlyDecimalCommas(text.Unread)))
            return best;
        var spaced = Spaced(text.Copy());
        return IsTable(spaced) ? Spaced(text) : best;
    }

    // A single column of names, or of numbers such as 1 234, has spaces too, but no header that is as wide.
    private static bool IsTable(Sample spaced) => spaced.Width > 1
        && (spaced.Fit == 1 || spaced.Records[0] is { IsClean: true, StartsQuoted: true }
            || (spaced.Fit > 0.5 && spaced.Records.Exists(record => record.Cells.Length >= Math.Max(2, spaced.Width - 1)
                && !Array.Exists(record.Cells, NumberSyntax.IsNumber)) && Array.Exists(spaced.Records[^1].Cells, NumberSyntax.IsNumber)));

    // Runs of spaces align columns, unless they stand around empty cells, which squeezing would shift.
    private static Sample Spaced(TextBlock text)
    {
        var single = new Sample(text, ' ');
        if (!single.Records.Exists(record => record.Cells.Contains("")))
            return single;
        var copy = text.Copy();
        copy.Squeeze();
        var squeezed = new Sample(copy, ' ');
        if (squeezed.Fit < single.Fit && (single.Fit == 1 || Misfits(squeezed) > Misfits(single)))
            return single;
        text.Squeeze();
        return squeezed;

        static int Misfits(Sample sample) => sample.Records.Skip(1).Count(record => record.Cells.Length != sample.Width);
    }

    private static bool HasOnlyDecimalCommas(ReadOnlySpan<byte> text)
    {
        for (int at; (at = text.IndexOf((byte)',')) >= 0; text = text[(at + 1)..])
        {
            if (at == 0 || !char.IsAsciiDigit((char)text[at - 1]) || !char.IsAsciiDigit((char)text[at + 1]))
                return false;
        }

        return true;
    }

    // Unquoted decimal commas also add a field to each row of a comma-separated file, so there the names must be quoted.
    private static bool StartWithRowNames(List<SampleRecord> rows, int headerFields, char separator)
    {
        var seen = new HashSet<string>();
        return rows.TrueForAll(row => row.Cells.Length == headerFields + 1 && seen.Add(row.Cells[0])
                && (row.StartsQuoted || separator != ','))
            && rows.Exists(row => row.Cells[^1].Length > 0);
    }
}
