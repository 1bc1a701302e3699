using Varcomp.Tables.Cells;
using Varcomp.Tables.Sheets;

namespace Varcomp.Tables.Partitions;

/// <summary>One column's cells from many parts, not yet judged: numbers while every part gives numbers, and text after that.</summary>
internal sealed class GatheredColumn(bool isText)
{
    private double[] numbers = [];
    private int[] codes = [];
    private TextCells? text = isText ? new TextCells(0) : null;
    private string? problem;
    private int count;
    private bool hasParsed, hasNumber;

    // The code here of each field of the part that is being read.
    private readonly List<int> codeOf = [];
    private TextCells? mapped;

    public bool IsText => text is not null;

    /// <summary>Whether numbers that were parsed from text have turned out to be needed as text.</summary>
    public bool LostSpelling => problem is null && hasParsed && (IsText || !hasNumber);

    /// <param name="isParsed">Whether its numbers, if it has any, were written as text.</param>
    public void Append(RawCells cells, int rows, bool isParsed)
    {
        if ((problem ??= cells.Problem) is not null)
            return;
        if (cells.Text is not { } own)
        {
            var values = cells.Numbers.AsSpan(0, rows);
            (hasParsed, hasNumber) = (hasParsed || isParsed, hasNumber || values.ContainsAnyExcept(double.NaN));
            if (IsText)
                Spell(values, Extend(ref codes, rows));
            else
                values.CopyTo(Extend(ref numbers, rows));
            return;
        }

        var target = ExtendText(rows);
        if (own != mapped)
            codeOf.Clear();
        for (mapped = own; codeOf.Count < own.Fields.Count;)
            codeOf.Add(text!.CodeOf(own.Fields[codeOf.Count]));
        for (int row = 0; row < target.Length; row++)
            target[row] = codeOf[own.Codes[row]];
    }

    public void Repeat(byte[] field, int rows) => ExtendText(rows).Fill(text!.CodeOf(field));

    /// <summary>The cells since the last call, valid until more are appended.</summary>
    /// <param name="firstRow">How many rows the earlier calls gave.</param>
    public RawCells Take(int firstRow)
    {
        text?.Replace(codes, row => firstRow + row, count);
        count = 0;
        return problem is null ? new RawCells(IsText ? null : numbers, text) : new RawCells(null, null, problem);
    }

    private Span<int> ExtendText(int rows)
    {
        if (text is null)
        {
            text = new TextCells(0);
            Spell(numbers.AsSpan(0, count), codes = new int[count]);
            numbers = [];
        }

        return Extend(ref codes, rows);
    }

    private void Spell(ReadOnlySpan<double> values, Span<int> target)
    {
        // They will be read again as they were written.
        if (hasParsed)
            target.Fill(text!.CodeOf([]));
        for (int row = 0; !hasParsed && row < values.Length; row++)
            target[row] = text!.CodeOf(values[row]);
    }

    private Span<T> Extend<T>(ref T[] items, int rows)
    {
        Arrays.Reserve(ref items, count, count + rows, Math.Max(count + rows, 2 * count));
        count += rows;
        return items.AsSpan(count - rows, rows);
    }
}
