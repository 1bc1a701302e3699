using System.Buffers.Binary;
using Varcomp.Tables.Cells;
using Varcomp.Tables.Delimited;

namespace Varcomp.Tables.Sheets;

/// <summary>Looks for summary rows in all columns, loaded or not, at the top and the foot of a file.</summary>
internal sealed class SummaryRows(IReadOnlyList<string> header, CellContext context)
{
    public const string Code = "SUMMARY_ROW";
    public const int FootRows = 100;

    private const int MostColumns = 64, LongestField = 64;
    private const ulong Golden = 0x9E3779B97F4A7C15;

    private readonly List<Seen> pending = [];
    private readonly bool[] watched = new bool[Math.Min(header.Count, MostColumns)];

    /// <summary>Each with its column's name.</summary>
    public List<(string Column, TableNote Note)> Found { get; } = [];

    /// <param name="skipped">The block's rows to pass over.</param>
    /// <param name="firstRow">The row of the file with which the block starts.</param>
    public void Watch(RowBlock block, int skipped, int firstRow)
    {
        for (int position = 0; position < watched.Length; position++)
        {
            if (watched[position] || !Mentions(block, skipped, position))
                continue;

            // Cells that the model does not use must not make the real decoder report a legacy encoding.
            var decoder = new CellDecoder();
            string[] cells = new string[block.Rows - skipped];
            for (int row = 0; row < cells.Length; row++)
                cells[row] = decoder.Name(block.Splitter.Field(block.Text, ((skipped + row) * block.Stride) + position));
            Add(position, firstRow + skipped, cells);
        }
    }

    /// <param name="rows">Each cell is null, text, or a number of some type.</param>
    public void Watch(IReadOnlyCollection<object?[]> rows, int firstRow, Func<object?, string> spell)
    {
        for (int position = 0; position < watched.Length; position++)
        {
            if (!watched[position] && rows.Any(row => row[position] is string text && SummaryLabels.Mentions(text)))
                Add(position, firstRow, [.. rows.Select(row => spell(row[position]))]);
        }
    }

    /// <summary>Takes over what has been seen of one part of this table.</summary>
    /// <param name="places">Where each of the table's columns is in the part.</param>
    /// <param name="firstRow">The table's row with which the part starts.</param>
    public void Adopt(SummaryRows part, int[] places, int firstRow)
    {
        foreach (var seen in part.pending)
        {
            if (Array.IndexOf(places, seen.Position) is >= 0 and int position && position < watched.Length && !watched[position])
                Add(position, firstRow + seen.FirstRow, seen.Cells);
        }

        part.pending.Clear();
    }

    /// <summary>Judges what was seen of a slab's rows, as far as they are in its table.</summary>
    public void Judge(Picks picks, IEnumerable<Column> measurements)
    {
        foreach (var (position, firstRow, cells) in pending)
        {
            int[] rows = [.. Enumerable.Range(0, cells.Length).Where(row => picks.Find(firstRow + row) >= 0)];
            var counts = rows.CountBy(row => context.Missing.AmongWords(cells[row]) ? "" : cells[row]).ToDictionary();
            List<string> labels = [.. counts.Keys.Where(label => label != "")];
            string? found = SummaryLabels.Find(labels, header[position], counts.GetValueOrDefault);
            if (found is null && picks.PerRow == 1 && rows.Length > 0)
            {
                string[] shown = Array.ConvertAll(rows, row => cells[row]);
                found = measurements.Select(column => Summing(shown, column.Numbers().Span[picks.Find(firstRow + rows[0])..]))
                    .FirstOrDefault(label => label is not null);
            }

            if (found is null)
                continue;
            string place = context.Lines.Locate(firstRow + rows.First(row => cells[row] == found));
            string column = header[position] == "" ? $"{position + 1}" : Quote.Of(header[position]);
            Found.Add((header[position], new TableNote(Code, true,
                $"{context.FileName}, {place}, column {column}: {Quote.Of(found)} {SummaryLabels.Remark(header[position], labels)}")));
        }

        pending.Clear();
    }

    // The label of a row that holds the mean or the sum of those just above it, if most runs of rows end with such a one.
    private static string? Summing(string[] labels, ReadOnlySpan<double> values)
    {
        string? first = null;
        int runs = 0, matches = 0, count = 0;
        double sum = 0, least = double.MaxValue, most = double.MinValue;
        for (int row = 0; row < labels.Length; row++)
        {
            double value = values[row];
            if (!SummaryLabels.Mentions(labels[row]))
            {
                if (!double.IsNaN(value))
                    (count, sum, least, most) = (count + 1, sum + value, Math.Min(least, value), Math.Max(most, value));
                continue;
            }

            // Rounding may explain a difference, but not one that is as wide as the rows are spread.
            double slack = Math.Max(0.51 * LastDigit(value), 1e-9 * Math.Abs(value));
            if (count > 1 && most - least > 4 * slack)
            {
                runs++;
                if (Math.Abs(value - (sum / count)) <= slack || Math.Abs(value - sum) <= slack)
                    (matches, first) = (matches + 1, first ?? labels[row]);
            }

            (count, sum, least, most) = (0, 0, double.MaxValue, double.MinValue);
        }

        return matches >= 3 && 5 * matches >= 4 * runs ? first : null;
    }

    private static double LastDigit(double value)
    {
        int decimals = 0;
        while (decimals < 12 && Math.Round(value, decimals) != value)
            decimals++;
        return Math.Pow(10, -decimals);
    }

    private static bool Mentions(RowBlock block, int skipped, int position)
    {
        Span<char> label = stackalloc char[LongestField];
        Span<ulong> passed = stackalloc ulong[64];
        var (text, bounds, stride) = (block.Text.Bytes, block.Splitter.Bounds, block.Stride);
        for (int at = (skipped * stride) + position, end = block.Rows * stride; at < end; at += stride)
        {
            int start = bounds[at], length = bounds[at + 1] - 1 - start;
            if (length is < 2 or > LongestField)
                continue;

            // A label with such a word has two letters together at one end, so numbers and most ids stop here.
            if (text[start + length - 1] is >= (byte)'0' and <= (byte)'9'
                && (text[start + 1] < 'A' || text[start] is >= (byte)'-' and <= (byte)'9'))
                continue;

            // Labels repeat, so the last few are known by a hash of their two ends. The block's slack allows the wide loads.
            ulong ends = length < 8
                ? BinaryPrimitives.ReadUInt64LittleEndian(text.AsSpan(start)) << (64 - (8 * length))
                : (BitConverter.ToUInt64(text, start) * Golden) + BitConverter.ToUInt64(text, start + length - 8);
            ulong key = (ends + (ulong)length) * Golden;
            ref ulong slot = ref passed[(int)((key ^ (key >> 32)) * Golden >> 58)];
            if (slot == key)
                continue;
            slot = key;
            for (int i = 0; i < length; i++)
                label[i] = (char)text[start + i];
            if (SummaryLabels.Mentions(label[..length]))
                return true;
        }

        return false;
    }

    private void Add(int position, int firstRow, string[] cells)
    {
        watched[position] = true;
        pending.Add(new Seen(position, firstRow, cells));
    }

    private sealed record Seen(int Position, int FirstRow, string[] Cells);
}
