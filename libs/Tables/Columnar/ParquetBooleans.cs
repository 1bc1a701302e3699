using System.Buffers.Binary;
using System.IO.Compression;
using Parquet.Meta;
using Varcomp.Tables.Cells;
using Varcomp.Tables.Input;

namespace Varcomp.Tables.Columnar;

/// <summary>One page of a column's values.</summary>
/// <param name="Size">Its bytes once expanded.</param>
/// <param name="Levels">The bytes of a version 2 page that say which rows have a value, and end its plain part; null in version 1.</param>
internal sealed record ParquetPage(long Start, long StoredSize, int Size, int Rows, Encoding Encoding, Range? Levels, bool IsCompressed);

/// <summary>Decodes run-length booleans, which Parquet.Net would read wrongly without a word.</summary>
internal static class ParquetBooleans
{
    public static bool CanRead(CompressionCodec codec) => codec is CompressionCodec.UNCOMPRESSED or CompressionCodec.SNAPPY
        or CompressionCodec.GZIP or CompressionCodec.BROTLI or CompressionCodec.ZSTD;

    public static void Append(FencedStream file, ParquetPage page, CompressionCodec codec, bool hasNulls, TypedCells cells)
    {
        byte[] stored = file.ReadAt(page.Start, page.StoredSize);
        int plain = page.Levels?.End.Value ?? 0;
        ReadOnlySpan<byte> rest = page.IsCompressed && stored.Length > plain
            ? Expand(stored[plain..], codec, page.Size - plain)
            : stored[plain..];
        bool[]? present = hasNulls ? Runs(page.Levels is { } levels ? stored.AsSpan(levels) : Take(ref rest), page.Rows) : null;
        int count = present?.Count(one => one) ?? page.Rows;
        bool[] values = count == 0 ? [] : Runs(Take(ref rest), count);
        for (int row = 0, next = 0; row < page.Rows; row++)
        {
            if (present?[row] == false)
                cells.AddMissing();
            else
                cells.Add(Spelling.Of(values[next++]));
        }
    }

    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> rest)
    {
        var taken = rest.Slice(4, BinaryPrimitives.ReadInt32LittleEndian(rest));
        rest = rest[(4 + taken.Length)..];
        return taken;
    }

    // Each run starts with a varint: twice the repeats of one value, or one more than twice the bytes of packed bits.
    private static bool[] Runs(ReadOnlySpan<byte> bytes, int count)
    {
        bool[] values = new bool[count];
        for (int at = 0, done = 0; done < count;)
        {
            long header = 0;
            for (int shift = 0; shift == 0 || bytes[at - 1] >= 0x80; shift += 7)
            {
                Damage.Unless(shift < 35);
                header |= (bytes[at++] & 0x7FL) << shift;
            }

            bool packed = (header & 1) != 0;
            int length = (int)Math.Min(count - done, (header >> 1) * (packed ? 8 : 1));
            for (int i = 0; i < length; i++)
                values[done++] = ((packed ? bytes[at + (i >> 3)] >> (i & 7) : bytes[at]) & 1) != 0;
            at += packed ? (length + 7) / 8 : 1;
        }

        return values;
    }

    private static byte[] Expand(byte[] packed, CompressionCodec codec, int size)
    {
        if (codec is CompressionCodec.UNCOMPRESSED or CompressionCodec.SNAPPY)
            return codec == CompressionCodec.SNAPPY ? Snappier.Snappy.DecompressToArray(packed) : packed;
        using Stream expanded = codec switch
        {
            CompressionCodec.GZIP => new GZipStream(new MemoryStream(packed), CompressionMode.Decompress),
            CompressionCodec.BROTLI => new BrotliStream(new MemoryStream(packed), CompressionMode.Decompress),
            _ => new ZstdSharp.DecompressionStream(new MemoryStream(packed)),
        };
        byte[] bytes = new byte[size];
        expanded.ReadExactly(bytes);
        return bytes;
    }
}
