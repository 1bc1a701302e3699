using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Transport;

/// <summary>Reads a SAS transport file of version 5 or 8, which is a series of 80-byte records (SAS technical paper TS-140).</summary>
internal static class TransportTable
{
    private const int Record = 80;

    public static Table Read(Stream file, string name, ReadOptions options, CancellationToken cancellationToken)
    {
        Damage.Unless(file.Length % Record == 0);
        var (variables, claimedRows) = ReadHeader(file, name);
        long start = file.Position, end = FindEnd(file, cancellationToken);
        int width = variables.Max(variable => variable.Offset + variable.Length);
        Damage.Unless(width <= Limits.RowBytes);
        long rows = CountRows(file, start, end, width);
        Damage.Unless(claimedRows <= (end - start) / width);
        rows = Math.Max(rows, claimedRows);

        var table = TypedTable.Counted(name, Array.ConvertAll(variables, variable => variable.Name), rows, file.Length, options);
        int perBlock = Math.Max(1, (1 << 16) / width);
        byte[] block = new byte[perBlock * width];
        file.Position = start;
        for (long first = 0; first < rows; first += perBlock)
        {
            cancellationToken.ThrowIfCancellationRequested();
            int count = (int)Math.Min(perBlock, rows - first);
            file.ReadExactly(block, 0, count * width);
            foreach (var (position, cells) in table.Columns)
            {
                for (int row = 0; row < count; row++)
                    variables[position].Add(block.AsSpan(row * width), cells);
            }
        }

        return table.Build((int)rows, end == file.Length ? [] : [new TableNote("SEVERAL_DATA_SETS", true,
            $"{name} holds several data sets, and only the first was read. Export each to a file of its own.")]);
    }

    private static (TransportVariable[] Variables, long Rows) ReadHeader(Stream file, string name)
    {
        byte[] head = new byte[8 * Record];
        file.ReadExactly(head);
        bool longNames = IsHeader(head, "LIBV8"u8);
        Damage.Unless(IsHeader(head.AsSpan(3 * Record), "MEMB"u8) && IsHeader(head.AsSpan(7 * Record), "NAM"u8));
        int size = (int)Digits(head.AsSpan((3 * Record) + 74, 4));
        long count = Digits(head.AsSpan((7 * Record) + 48, 10));
        Damage.Unless(size is 136 or 140 && count > 0 && count * size <= file.Length);
        Limits.CheckColumns(name, count);

        byte[] described = new byte[((count * size) + Record - 1) / Record * Record];
        file.ReadExactly(described);
        var variables = new TransportVariable[count];
        for (int i = 0, offset = 0; i < count; offset = checked(offset + variables[i++].Length))
        {
            var entry = described.AsSpan(i * size, size);
            string label = longNames && Text(entry.Slice(88, 32)) is { Length: > 0 } full ? full : Text(entry.Slice(8, 8));
            int type = BinaryPrimitives.ReadInt16BigEndian(entry), length = BinaryPrimitives.ReadInt16BigEndian(entry[4..]);
            Damage.Unless(type == 2 ? length > 0 : type == 1 && length is >= 2 and <= 8);
            variables[i] = new TransportVariable(label, type == 1, offset, length, Text(entry.Slice(56, 8)));
        }

        // Version 8 may list long labels first, and may state the number of rows.
        byte[] record = new byte[Record];
        do
            file.ReadExactly(record);
        while (!IsHeader(record, "OBS"u8));
        bool isStated = longNames && record[48] == ' ';
        return (variables, isStated && long.TryParse(record.AsSpan(48), CultureInfo.InvariantCulture, out long rows) ? rows : 0);
    }

    // Nothing marks the end of the rows but the end of the file, or the header of another data set.
    private static long FindEnd(Stream file, CancellationToken cancellationToken)
    {
        byte[] block = new byte[1024 * Record];
        for (int count; (count = file.ReadAtLeast(block, block.Length, throwOnEndOfStream: false)) > 0;)
        {
            cancellationToken.ThrowIfCancellationRequested();
            for (int at = 0; at < count; at += Record)
            {
                if (IsHeader(block.AsSpan(at), "MEMB"u8))
                    return file.Position - count + at;
            }
        }

        return file.Length;
    }

    // Blanks fill up the last record, and could pass for short rows.
    private static long CountRows(Stream file, long start, long end, int width)
    {
        byte[] last = new byte[Math.Min(end - start, Record - 1)];
        file.Position = end - last.Length;
        file.ReadExactly(last);
        int blanks = last.Length - 1 - last.AsSpan().LastIndexOfAnyExcept((byte)' ');
        long rows = (end - start - blanks + width - 1) / width;
        Damage.Unless(rows * width <= end - start);
        return rows;
    }

    private static bool IsHeader(ReadOnlySpan<byte> record, ReadOnlySpan<byte> kind) =>
        record.StartsWith("HEADER RECORD*******"u8) && record[20..].StartsWith(kind);

    private static long Digits(ReadOnlySpan<byte> text) => long.Parse(text, CultureInfo.InvariantCulture);

    private static string Text(ReadOnlySpan<byte> padded) => Encoding.UTF8.GetString(padded).TrimEnd(' ', '\0');
}
