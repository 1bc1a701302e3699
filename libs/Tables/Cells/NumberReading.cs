namespace Varcomp.Tables.Cells;

/// <summary>Decides whether a column's distinct cells are numbers, and under which decimal mark.</summary>
internal sealed class NumberReading
{
    // With this many different numbers, a column is a measurement even if most rows hold a word such as "<LOD".
    private const int ManyNumbers = 10;

    private readonly TextColumn column;
    private readonly string[] texts;
    private readonly NumberKind[] kinds;
    private readonly bool forValues;
    private readonly bool amongNumbers;
    private bool hasPlainCommas;

    /// <param name="forValues">Whether the numbers will be used, so that doubts about them matter.</param>
    public NumberReading(TextColumn column, bool forValues)
    {
        this.column = column;
        this.forValues = forValues;
        texts = column.Texts;
        kinds = new NumberKind[texts.Length];
        Numbers = new double[texts.Length];

        int firstWord = -1, firstLabel = -1, numbers = 0;
        for (int code = 0; code < texts.Length; code++)
        {
            if (Missing.AmongWords(texts[code]))
                continue;
            kinds[code] = column.IsStoredNumber(code) ? NumberKind.Whole : NumberSyntax.Classify(texts[code]);
            if (firstLabel < 0)
                firstLabel = code;
            if (kinds[code] != NumberKind.Word)
                numbers++;
            else if (firstWord < 0 && !Missing.AmongNumbers(texts[code]))
                firstWord = code;
        }

        amongNumbers = firstWord < 0 && numbers > 0;
        Refusal = firstWord >= 0 ? RefuseWord(firstWord, numbers) : numbers == 0 && firstLabel >= 0 ? RefuseWord(firstLabel, 0) : Parse();
    }

    /// <summary>Why the column has no numbers; null if it has.</summary>
    public NotNumeric? Refusal { get; }

    /// <summary>The value of each distinct cell that is not missing.</summary>
    public double[] Numbers { get; }

    private MissingValues Missing => column.Context.Missing;

    public bool IsMissing(int code) => kinds[code] != NumberKind.Word
        ? Refusal is null && Missing.Codes is not null && Array.IndexOf(Missing.Codes, Numbers[code]) >= 0
        : amongNumbers || Missing.AmongWords(texts[code]);

    /// <summary>The cell as a level. A decimal comma becomes a point, so that names and order do not depend on it.</summary>
    public string Label(int code) => hasPlainCommas ? texts[code].Replace(',', '.') : texts[code];

    private NotNumeric RefuseWord(int word, int numbers)
    {
        if (!forValues || numbers == 0 || !AreMostlyNumbers(numbers))
            return new NotNumeric(column.About(word, "is not a number. The column holds text where numbers are needed."), IsText: true);
        string units = word == 0 ? $" If the {column.Context.Lines.Unit} holds units or a second header, delete it."
            : LabelChecks.IsDitto(texts[word]) ? " If it is a ditto mark, use --fill-down." : "";
        return new NotNumeric(column.About(word, $"is not a number, unlike most of the column.{units} Correct it, list it in --missing " +
            "if it means a missing value, leave its row out with --where, or name the column in --factor if it holds labels."),
            IsText: false)
        { IsStrayWord = true };
    }

    private bool AreMostlyNumbers(int numbers)
    {
        int[] rows = column.CountRows();
        int words = 0, lead = 0;
        for (int code = 0; code < texts.Length; code++)
        {
            if (Missing.AmongNumbers(texts[code]))
                continue;

            // The likes of (3.5), 3.5- and <0.1 are numbers that cannot be read, not labels.
            bool isWord = kinds[code] == NumberKind.Word && (texts[code].Any(char.IsLetter) || !LabelChecks.IsQuantity(texts[code]));
            words += isWord ? 1 : 0;
            lead += isWord ? -rows[code] : rows[code];
        }

        return lead > 0 || (numbers >= ManyNumbers && numbers > words);
    }

    private NotNumeric? Parse()
    {
        var known = column.Context.Decimal;
        int point = First(NumberKind.PointOnly), comma = First(NumberKind.CommaOnly), ambiguous = First(NumberKind.Ambiguous);
        if (known.Stated is null && point >= 0 && comma >= 0)
        {
            int earlier = Math.Min(point, comma);
            return Refuse(Math.Max(point, comma), $"has another decimal mark than {Quote.Of(texts[earlier])} on " +
                $"{column.Locate(earlier)}. Write all the column's numbers the same way.");
        }

        char? shown = known.Stated ?? (point >= 0 ? '.' : comma >= 0 ? ',' : null);
        if ((shown ?? (ambiguous < 0 ? '.' : Presume(known, ambiguous))) is not { } mark)
        {
            int doubtful = FirstAmbiguousWith(',') is >= 0 and int withComma ? withComma : ambiguous;
            return Refuse(doubtful, "is ambiguous: its mark may be a decimal one or may group thousands. " +
                "Use --decimal , if the file has decimal commas, or --decimal . if it has decimal points.");
        }

        int grouped = -1;
        for (int code = 0; code < texts.Length; code++)
        {
            if (kinds[code] == NumberKind.Word)
                continue;
            char own = column.IsStoredNumber(code) ? '.' : mark;
            if (!NumberSyntax.TryParse(texts[code], own, out Numbers[code]))
                return Refuse(code, $"is not a number under --decimal {mark}");
            if (grouped < 0 && NumberSyntax.IsGrouped(texts[code], own))
                grouped = code;
        }

        if (mark == ',' && grouped >= 0 && FirstBothStoredAndText() is >= 0 and int twice)
            return Refuse(twice, "is a number in one cell and, in another, text that groups thousands. Store them all as numbers.");

        // Outside a file of decimal commas, labels such as 1,2 are more likely lists.
        hasPlainCommas = mark == ',' && grouped < 0 && (forValues || !known.CommaSeparated || known.Stated is not null);
        if (forValues && known.Stated is null && mark == ',' && known.Seen != ',')
            column.Note("DECIMAL_COMMA", false, comma, "has a decimal comma (--decimal overrides this).");
        if (forValues && known.Stated is null && grouped >= 0)
            column.Note("THOUSANDS_SEPARATOR", ambiguous >= 0, grouped, $"was read as {Numbers[grouped]} (--decimal overrides this).");
        return null;
    }

    // The column has only the likes of 1.234 and 1,234, so the rest of the file must tell.
    private char? Presume(DecimalMark known, int ambiguous)
    {
        if (known.Seen is { } seen)
            return seen == ',' && known.CommaSeparated && FirstAmbiguousWith('.') >= 0 ? null : seen;
        if (FirstAmbiguousWith(',') >= 0)
            return null;
        if (forValues && !known.CommaSeparated)
            column.Note("DECIMAL_POINT_ASSUMED", true, ambiguous, "was read as a decimal. If the point groups thousands, use --decimal ,");
        return '.';
    }

    private NotNumeric Refuse(int code, string remark) => new(column.About(code, remark), IsText: !forValues);

    private int First(NumberKind kind)
    {
        int code = 0;
        while (code < kinds.Length && kinds[code] != kind)
            code++;
        return code < kinds.Length ? code : -1;
    }

    private int FirstAmbiguousWith(char mark) => FirstText(text => text.Contains(mark) && NumberSyntax.IsNumber(text));

    // The two would share a label, and so a value.
    private int FirstBothStoredAndText()
    {
        var stored = texts.Where((text, code) => column.IsStoredNumber(code) && text.Contains('.')).ToHashSet();
        return FirstText(stored.Contains);
    }

    private int FirstText(Predicate<string> matches)
    {
        int code = 0;
        while (code < texts.Length && (column.IsStoredNumber(code) || !matches(texts[code])))
            code++;
        return code < texts.Length ? code : -1;
    }
}
