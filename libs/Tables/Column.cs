using System.Globalization;

namespace Varcomp.Tables;

/// <summary>One named column, seen as numbers or as labels.</summary>
public sealed class Column
{
    // A column starts with one view and derives the other on demand. Threads that race to do so get equal results.
    private readonly NotNumeric? notNumeric;
    private readonly double[]? numberOfLabel;
    private readonly Func<LabelledValues>? spell;
    private double[]? numbers;
    private LabelledValues? labels;

    /// <param name="spell">Gives the labels as the file wrote them; without it the numbers are labelled by value.</param>
    internal Column(string name, double[] numbers, int length, Func<LabelledValues>? spell = null)
    {
        Name = name;
        Length = length;
        this.numbers = numbers;
        this.spell = spell;
    }

    internal Column(string name, LabelledValues labels, double[]? numberOfLabel, NotNumeric? notNumeric)
    {
        Name = name;
        Length = labels.Codes.Length;
        this.labels = labels;
        this.numberOfLabel = numberOfLabel;
        this.notNumeric = notNumeric;
    }

    /// <summary>A column with neither view, such as a nested one. Using it gives the message.</summary>
    internal Column(string name, int length, string problem)
    {
        Name = name;
        Length = length;
        notNumeric = new NotNumeric(problem, IsText: false);
    }

    public string Name { get; }

    /// <summary>Whether the column holds numbers rather than text.</summary>
    /// <exception cref="InputException">It is neither: mostly numbers with a stray word, or numbers that read two ways.</exception>
    public bool IsNumeric => notNumeric is { IsText: false } ? throw new InputException(notNumeric.Message) : notNumeric is null;

    internal int Length { get; }

    /// <summary>Whether <see cref="Numbers"/> would succeed.</summary>
    internal bool HasNumbers => notNumeric is null;

    /// <summary>Whether the labels are at hand, so that asking for them costs nothing.</summary>
    internal bool HasLabels => labels is not null;

    /// <summary>A numeric column in which NaN is missing. The array is not copied.</summary>
    public static Column FromNumbers(string name, double[] values)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(values);
        return new Column(name, values, values.Length);
    }

    /// <summary>A text column in which null and the empty string are missing.</summary>
    public static Column FromText(string name, IEnumerable<string?> values)
    {
        ArgumentNullException.ThrowIfNull(values);
        var codeOf = new Dictionary<string, int>();
        var labels = new List<string>();
        var codes = new List<int>();
        foreach (string? value in values)
        {
            int code = -1;
            if (!string.IsNullOrEmpty(value) && !codeOf.TryGetValue(value, out code))
            {
                codeOf[value] = code = labels.Count;
                labels.Add(value);
            }

            codes.Add(code);
        }

        return Text(name, new LabelledValues(codes.ToArray(), labels));
    }

    /// <summary>A text column from indexes into distinct labels, with -1 for missing. The array is not copied.</summary>
    public static Column FromCodes(string name, int[] codes, IReadOnlyList<string> labels)
    {
        ArgumentNullException.ThrowIfNull(codes);
        ArgumentNullException.ThrowIfNull(labels);
        if (codes.AsSpan().ContainsAnyExceptInRange(-1, labels.Count - 1))
            throw new ArgumentException("Each code must be -1 or an index into the labels.", nameof(codes));
        if (new HashSet<string>(labels).Count != labels.Count)
            throw new ArgumentException("The labels must be distinct.", nameof(labels));
        return Text(name, new LabelledValues(codes, labels));
    }

    /// <summary>The values, with NaN where one is missing.</summary>
    /// <exception cref="InputException">The column is not numeric.</exception>
    public ReadOnlyMemory<double> Numbers() =>
        notNumeric is null ? new(numbers ??= NumbersOfLabels(), 0, Length) : throw new InputException(notNumeric.Message);

    /// <summary>The values as a factor. Numbers that were not read for <see cref="ColumnUse.Labels"/> are labelled by value.</summary>
    public LabelledValues Labels() => labels ??= spell?.Invoke() ?? LabelByValue(Numbers().Span);

    internal Column Spelled(Func<LabelledValues> written) => new(Name, numbers!, Length, written);

    internal Column Subset(int[] rows, RowLines lines)
    {
        if (numberOfLabel is null && notNumeric is null)
            return new Column(Name, Pick(numbers!, rows), rows.Length, spell is null ? null : () => Labels().Subset(rows, out _));
        if (labels is null)
            return new Column(Name, rows.Length, notNumeric!.Message);
        var subset = labels.Subset(rows, out int[] kept);
        if (notNumeric?.Reread?.Invoke(subset, lines) is { notNumeric: not { IsText: true } } reread)
            return reread;
        return new Column(Name, subset, numberOfLabel is null ? null : Pick(numberOfLabel, kept), notNumeric);
    }

    internal ColumnSummary Summarize()
    {
        if (notNumeric is not null)
        {
            var (kind, problem) = notNumeric.IsText ? (ColumnKind.Text, null) : (ColumnKind.Unusable, notNumeric.Message);
            return new ColumnSummary(Name, kind, labels?.Labels.Count ?? 0, labels?.Codes.Span.Count(-1) ?? 0, problem);
        }

        // Counting distinct values spares spelling out every number of a measurement.
        var distinct = new HashSet<double>();
        int missing = 0;
        foreach (double value in Numbers().Span)
        {
            if (double.IsNaN(value))
                missing++;
            else
                distinct.Add(value);
        }

        return new ColumnSummary(Name, ColumnKind.Number, distinct.Count, missing, null);
    }

    private static double[] Pick(double[] values, int[] indexes)
    {
        double[] picked = new double[indexes.Length];
        for (int i = 0; i < picked.Length; i++)
            picked[i] = values[indexes[i]];
        return picked;
    }

    private static Column Text(string name, LabelledValues labels)
    {
        ArgumentNullException.ThrowIfNull(name);
        return new Column(name, labels, null, new NotNumeric($"Column '{name}' holds text, not numbers.", IsText: true));
    }

    private static LabelledValues LabelByValue(ReadOnlySpan<double> values)
    {
        var codeOf = new Dictionary<double, int>();
        var labels = new List<string>();
        int[] codes = new int[values.Length];
        for (int row = 0; row < values.Length; row++)
        {
            if (double.IsNaN(values[row]))
            {
                codes[row] = -1;
            }
            else if (!codeOf.TryGetValue(values[row], out codes[row]))
            {
                codeOf[values[row]] = codes[row] = labels.Count;
                labels.Add((values[row] + 0.0).ToString(CultureInfo.InvariantCulture));
            }
        }

        return new LabelledValues(codes, labels);
    }

    private double[] NumbersOfLabels()
    {
        var codes = labels!.Codes.Span;
        double[] values = new double[codes.Length];
        for (int row = 0; row < values.Length; row++)
            values[row] = codes[row] < 0 ? double.NaN : numberOfLabel![codes[row]];
        return values;
    }
}

/// <summary>Why a column has no numbers: it is text, or else it is a mistake to be reported when its values are used.</summary>
internal sealed record NotNumeric(string Message, bool IsText)
{
    public bool IsStrayWord { get; init; }

    /// <summary>Judges some of the rows by themselves, since they may be free of the mistake. Null if that leaves a doubt.</summary>
    public Func<LabelledValues, RowLines, Column?>? Reread { get; init; }
}
