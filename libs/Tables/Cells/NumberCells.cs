using System.Text;
using Varcomp.Tables.Delimited;

namespace Varcomp.Tables.Cells;

/// <summary>
/// The cells of a column that has so far held only plain numbers and missing values. A stream cannot be read twice, so
/// enough is kept to spell each cell again should the column turn out to be text: usually one byte.
/// </summary>
internal sealed class NumberCells(char? decimalMark, MissingValues missing)
{
    // A form is the number of decimals, or one of these.
    private const byte Empty = 254, Spelled = 255;
    private const int LongestSpelling = 64, LargestPage = 1 << 16;

    // Text never holds a zero, so without a mark only whole numbers are taken.
    private readonly byte mark = (byte)(decimalMark ?? '\0');

    // The text of the Spelled cells, in order, each after its length. A zero length ends a page.
    private readonly List<byte[]> pages = [];
    private int pageUsed;
    private double[] values = [];
    private byte[] forms = [];

    public double[] Values => values;

    public int Count { get; private set; }

    /// <summary>Appends cells up to the first that is neither a plain number nor missing, and returns how many.</summary>
    public int Append(RowBlock block, int column)
    {
        Arrays.Reserve(ref values, Count, Count + block.Rows, block.Capacity);
        Arrays.Reserve(ref forms, Count, Count + block.Rows, block.Capacity);
        var newValues = new Span<double>(values, Count, block.Rows);
        var newForms = new Span<byte>(forms, Count, block.Rows);
        var (text, bounds, stride) = (block.Text.Bytes, block.Splitter.Bounds, block.Stride);
        int row = 0;
        for (int index = column; row < newValues.Length; row++, index += stride)
        {
            int start = bounds[index], length = bounds[index + 1] - 1 - start;
            if (PlainNumber.TryParseWord(text, start, length, mark, out double value, out int decimals))
            {
                newValues[row] = value;
                newForms[row] = (byte)decimals;
            }
            else if (!TryParseOther(new ReadOnlySpan<byte>(text, start, length), out newValues[row], out newForms[row]))
            {
                break;
            }
        }

        Count += row;
        return row;
    }

    /// <summary>Forgets the cells and keeps their room.</summary>
    public void Restart()
    {
        Count = 0;
        pages.Clear();
    }

    public bool HasNumber()
    {
        int row = 0;
        while (row < Count && double.IsNaN(values[row]))
            row++;
        return row < Count;
    }

    /// <summary>The same cells as text.</summary>
    public TextCells Spell(int capacity)
    {
        var cells = new TextCells(capacity);
        Span<byte> buffer = new byte[PlainNumber.LongestShort];
        int page = 0, at = 0;
        for (int row = 0; row < Count; row++)
        {
            if (forms[row] != Spelled)
            {
                cells.Add(forms[row] == Empty ? [] : PlainNumber.FormatShort(values[row], forms[row], mark, buffer));
                continue;
            }

            if (pages[page][at] == 0)
                (page, at) = (page + 1, 0);
            cells.Add(new ReadOnlySpan<byte>(pages[page], at + 1, pages[page][at]));
            at += 1 + pages[page][at];
        }

        return cells;
    }

    private bool TryParseOther(ReadOnlySpan<byte> field, out double value, out byte form)
    {
        var cell = CellDecoder.Bare(field);
        if (PlainNumber.TryParseShort(cell, mark, out value, out int decimals))
        {
            form = (byte)decimals;
            return true;
        }

        (value, form) = (double.NaN, cell.IsEmpty ? Empty : Spelled);
        if (cell.IsEmpty)
            return true;
        if (cell.Length > LongestSpelling)
            return false;
        if (PlainNumber.TryParse(cell, mark, out double number))
            value = number;
        else if (!IsMissing(cell))
            return false;
        Keep(cell);
        return true;
    }

    private bool IsMissing(ReadOnlySpan<byte> cell)
    {
        Span<char> text = stackalloc char[LongestSpelling];
        return missing.AmongNumbers(text[..Encoding.UTF8.GetChars(cell, text)]);
    }

    private void Keep(ReadOnlySpan<byte> cell)
    {
        if (pages.Count == 0 || pageUsed + cell.Length + 2 > pages[^1].Length)
        {
            pages.Add(new byte[pages.Count == 0 ? 2 * LongestSpelling : Math.Min(2 * pages[^1].Length, LargestPage)]);
            pageUsed = 0;
        }

        byte[] page = pages[^1];
        page[pageUsed] = (byte)cell.Length;
        cell.CopyTo(new Span<byte>(page, pageUsed + 1, cell.Length));
        pageUsed += 1 + cell.Length;
    }
}
