using System.Globalization;
using System.Runtime.CompilerServices;
using Varcomp.Tables.Delimited;

namespace Varcomp.Tables.Cells;

/// <summary>The cells of a column as codes into its distinct fields, so that each field is decoded and judged only once.</summary>
internal sealed class TextCells(int capacity)
{
    /// <summary>Starts a field that the file stored as a number, which has a decimal point whatever the text cells have.</summary>
    public const byte StoredNumber = 0;

    // A field of up to seven bytes is its own key. A longer one is keyed by its hash, with the top bit set.
    private const int LongestInKey = 7;
    private const ulong Hashed = 1UL << 63;

    // Unknown to whoever wrote the file, who therefore cannot make keys collide. Codes do not depend on it.
    private static readonly ulong Multiplier = (ulong)Random.Shared.NextInt64() | 1;

    private int[] codes = [];

    // By field, over all slabs, for the first `tallied` cells of this one.
    private int[] rowCounts = [], firstRows = [];
    private int tallied, firstRow;
    private Func<int, int>? origin;
    private Slot[] slots = new Slot[16];
    private int shift = 64 - 4;

    /// <summary>The distinct fields in order of first appearance, with their quotes and padding.</summary>
    public List<byte[]> Fields { get; } = [];

    public int[] Codes => codes;

    public int Count { get; private set; }

    public void Add(ReadOnlySpan<byte> field)
    {
        Arrays.Reserve(ref codes, Count, Count + 1, capacity);
        codes[Count++] = CodeOf(field);
    }

    /// <summary>Adds a stored number, or an empty cell for NaN.</summary>
    public void Add(double value)
    {
        Arrays.Reserve(ref codes, Count, Count + 1, capacity);
        codes[Count++] = CodeOf(value);
    }

    /// <summary>The code of a field, which is new if no cell has had it.</summary>
    public int CodeOf(ReadOnlySpan<byte> field) => CodeOf(KeyOf(field), field);

    public int CodeOf(double value)
    {
        Span<byte> field = stackalloc byte[40];
        field[0] = StoredNumber;
        int length;
        if (double.IsInteger(value) && Math.Abs(value) < 1e18)
            ((long)value).TryFormat(field[1..], out length, default, CultureInfo.InvariantCulture);
        else
            value.TryFormat(field[1..], out length, default, CultureInfo.InvariantCulture);
        return CodeOf(double.IsNaN(value) ? [] : field[..(1 + length)]);
    }

    /// <summary>Takes these cells in place of its own, which must have been tallied.</summary>
    /// <param name="rowInFile">Of each cell, if they are not simply the file's rows in turn.</param>
    /// <param name="count">How many of them to take, if not all.</param>
    public void Replace(int[] cells, Func<int, int>? rowInFile, int? count = null) =>
        (codes, Count, tallied, origin) = (cells, count ?? cells.Length, 0, rowInFile);

    /// <summary>How many rows hold each field, and the first that does.</summary>
    public (int[] Counts, int[] Firsts) Tally()
    {
        Array.Resize(ref rowCounts, Fields.Count);
        Array.Resize(ref firstRows, Fields.Count);
        for (; tallied < Count; tallied++)
        {
            if (rowCounts[codes[tallied]]++ == 0)
                firstRows[codes[tallied]] = origin?.Invoke(tallied) ?? firstRow + tallied;
        }

        return (rowCounts, firstRows);
    }

    /// <summary>Takes a tally from elsewhere, for fields without cells. Each field's first row is then its code.</summary>
    public void Preset(int[] counts) => (rowCounts, firstRows) = (counts, [.. Enumerable.Range(0, counts.Length)]);

    /// <summary>Forgets the cells, once tallied, but not the fields.</summary>
    public void Restart() => (firstRow, Count, tallied) = (firstRow + Count, 0, 0);

    public void Append(RowBlock block, int column, int skipped)
    {
        Arrays.Reserve(ref codes, Count, Count + block.Rows - skipped, block.Capacity);
        var newCodes = new Span<int>(codes, Count, block.Rows - skipped);
        var (text, bounds, stride) = (block.Text.Bytes, block.Splitter.Bounds, block.Stride);
        for (int row = 0, index = (skipped * stride) + column; row < newCodes.Length; row++, index += stride)
        {
            int start = bounds[index], length = bounds[index + 1] - 1 - start;
            var field = new ReadOnlySpan<byte>(text, start, length);

            // The block's slack makes it safe to load eight bytes at any field.
            ulong key = length <= LongestInKey && BitConverter.IsLittleEndian
                ? Unsafe.ReadUnaligned<ulong>(ref text[start]) & ((1UL << (8 * length)) - 1)
                : KeyOf(field);
            newCodes[row] = CodeOf(key, field);
        }

        Count += newCodes.Length;
    }

    // No field ends in a zero byte, so a short key needs no length.
    private static ulong KeyOf(ReadOnlySpan<byte> field)
    {
        if (field.Length > LongestInKey)
        {
            var hash = default(HashCode);
            hash.AddBytes(field);
            return Hashed | (uint)hash.ToHashCode();
        }

        ulong key = 0;
        for (int i = 0; i < field.Length; i++)
            key |= (ulong)field[i] << (8 * i);
        return key;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Home(ulong key)
    {
        ulong mixed = key * Multiplier;
        return (int)((mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15 >> shift);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int CodeOf(ulong key, ReadOnlySpan<byte> field)
    {
        for (int at = Home(key); ; at = (at + 1) & (slots.Length - 1))
        {
            var slot = slots[at];
            if (slot.Ordinal == 0)
                return Insert(at, key, field);
            if (slot.Key == key && (key < Hashed || field.SequenceEqual(Fields[slot.Ordinal - 1])))
                return slot.Ordinal - 1;
        }
    }

    private int Insert(int at, ulong key, ReadOnlySpan<byte> field)
    {
        Fields.Add(field.ToArray());
        slots[at] = new Slot(key, Fields.Count);

        // A sparse table seldom probes twice, which is worth its memory while it is small.
        if (Fields.Count > slots.Length / (slots.Length < 1 << 16 ? 4 : 2))
            Enlarge();
        return Fields.Count - 1;
    }

    private void Enlarge()
    {
        var old = slots;
        slots = new Slot[2 * old.Length];
        shift--;
        foreach (var slot in old)
        {
            if (slot.Ordinal == 0)
                continue;
            int at = Home(slot.Key);
            while (slots[at].Ordinal != 0)
                at = (at + 1) & (slots.Length - 1);
            slots[at] = slot;
        }
    }

    /// <param name="Ordinal">The field's code plus one; zero in a free slot.</param>
    private readonly record struct Slot(ulong Key, int Ordinal);
}
