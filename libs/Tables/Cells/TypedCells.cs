using System.Buffers;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Unicode;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Cells;

/// <summary>
/// Gathers one column of a format that stores types. Anything but a plain measurement is spelled as CSV would have it
/// and judged by the same rules, so that the result does not depend on how the table was saved.
/// </summary>
internal sealed class TypedCells(string name, ColumnUse use, int capacity, CellContext context)
{
    // From here on, a spreadsheet has dropped digits and a double prints with an exponent.
    private const long LongId = 1_000_000_000_000_000;

    private static readonly SearchValues<byte> NeedQuotes = SearchValues.Create("\"\r"u8);

    private readonly List<TableNote> notes = [];
    private double[] numbers = [];
    private TextCells? text = use == ColumnUse.Values && context.Missing.Codes is null ? null : new TextCells(capacity);
    private string? problem;
    private long textBytes;
    private int count, gone;
    private bool notedLongId;

    public string Name => name;

    public ColumnUse Use => use;

    /// <summary>Whether the column has proved unusable, so that the rest of it need not be read.</summary>
    public bool IsRefused => problem is not null;

    public void AddMissing() => Add(double.NaN);

    public void Add(double value)
    {
        if (text is null)
        {
            Arrays.Reserve(ref numbers, count, count + 1, capacity);
            numbers[count++] = value;
            return;
        }

        if (use.HasFlag(ColumnUse.Labels) && !notedLongId && Math.Abs(value) >= LongId && double.IsFinite(value))
            NoteLongId();
        text.Add(value);
        count++;
    }

    /// <summary>Takes a narrow float for the shortest decimal that it stands for: 0.1, not 0.10000000149.</summary>
    public void AddNarrow<T>(T value)
        where T : IBinaryFloatingPointIeee754<T>
    {
        Span<byte> digits = stackalloc byte[32];
        value.TryFormat(digits, out int length, default, CultureInfo.InvariantCulture);
        Add(double.Parse(digits[..length], CultureInfo.InvariantCulture));
    }

    public void AddInteger(Int128 value)
    {
        if (value > -LongId && value < LongId)
            Add((long)value);
        else
            AddDigits(value.ToString(CultureInfo.InvariantCulture));
    }

    /// <summary>Adds unscaled / 10^scale.</summary>
    public void AddDecimal(BigInteger unscaled, int scale) => AddDigits(Spelling.OfDecimal(unscaled, scale));

    /// <summary>Adds a number, written with a decimal point, whose every digit is to stay in its label.</summary>
    public void AddDigits(string number) => AddField([TextCells.StoredNumber, .. Encoding.ASCII.GetBytes(number)]);

    public void AddInstant(long sinceEpoch, long perSecond)
    {
        if (Spelling.OfInstant(sinceEpoch, perSecond) is { } instant)
            Add(instant);
        else
            RefuseCell("is a date outside the years 1 to 9999.");
    }

    public void Add(string value) => Add(Encoding.UTF8.GetBytes(value));

    public void Add(ReadOnlySpan<byte> utf8)
    {
        if (utf8.Length > Limits.CellBytes)
            RefuseCell($"is over the cell limit of {Limits.CellBytes >> 20} MiB.");
        else if (utf8.Contains((byte)0) || !Utf8.IsValid(utf8))
            RefuseCell("holds binary data, not text.");
        else if (utf8.ContainsAny(NeedQuotes))
            AddField(Encoding.UTF8.GetBytes($"\"{Encoding.UTF8.GetString(utf8).Replace("\"", "\"\"")}\""));
        else
            AddField(utf8);
    }

    /// <summary>Makes the column an error for whoever uses it.</summary>
    public void Refuse(string remark) => problem ??= $"{context.FileName}, column {Quote.Of(name)} {remark}";

    /// <summary>Refuses the column for the cell that would come next.</summary>
    public void RefuseCell(string remark) => problem ??= $"{Here()} the cell {remark}";

    public Column Build(int rows, List<TableNote> tableNotes)
    {
        Finish(rows, tableNotes);
        return problem is not null ? new Column(name, rows, problem)
            : text is null ? new Column(name, numbers, rows)
            : new TextColumn(name, text, context, tableNotes).Build(use);
    }

    /// <summary>The cells, not yet judged.</summary>
    public RawCells Finish(int rows, List<TableNote> tableNotes)
    {
        if (problem is not null)
            return new RawCells(null, null, problem);
        if (count != rows)
            throw new InvalidDataException("A column and its table differ in length.");
        tableNotes.AddRange(notes.ConvertAll(note => note with { Column = name }));
        return new RawCells(numbers, text);
    }

    /// <summary>Forgets the cells, once they are finished, to make room for the next.</summary>
    public void Restart()
    {
        (gone, count) = (gone + count, 0);
        text?.Restart();
        notes.Clear();
    }

    private void AddField(ReadOnlySpan<byte> field)
    {
        if (text is null)
        {
            text = new TextCells(capacity);
            foreach (double earlier in numbers.AsSpan(0, count))
                text.Add(earlier);
            numbers = [];
        }

        // A file stores a repeated label once, but it is hashed on every row.
        textBytes += field.Length;
        if (textBytes > Limits.DecompressedBytes)
            throw new InputException($"{Here()} the column's text passes the limit of {Limits.DecompressedBytes >> 30} GiB.");
        text.Add(field);
        count++;
    }

    private void NoteLongId()
    {
        notedLongId = true;
        notes.Add(new TableNote("LONG_ID_AS_NUMBER", true, $"{Here()} a label of over 15 digits is stored as a floating-point number, " +
            "which may have lost digits and merged levels. Store the column as text."));
    }

    private string Here() => $"{context.FileName}, {context.Lines.Locate(gone + count)}, column {Quote.Of(name)}:";
}
