using System.Buffers.Binary;
using System.IO.Hashing;
using Parquet.Meta;
using Varcomp.Tables.Input;

namespace Varcomp.Tables.Columnar;

/// <summary>Checks the sizes that a Parquet file claims before Parquet.Net acts on them, and the checksums that it ignores.</summary>
internal sealed class ParquetChecks(FencedStream file, string name)
{
    private static readonly long SchemaItem = Thrift.Path(0, 2), Children = Thrift.Path(SchemaItem, 5);
    private static readonly long Size = Thrift.Path(0, 2), StoredSize = Thrift.Path(0, 3), Checksum = Thrift.Path(0, 4);
    private static readonly long Data = Thrift.Path(0, 5), Dictionary = Thrift.Path(0, 7), DataV2 = Thrift.Path(0, 8);

    private long expanded;

    public void CheckFooter()
    {
        byte[] tail = file.ReadAt(file.Length - 8, 8);
        Damage.Unless(tail.AsSpan(4).SequenceEqual("PAR1"u8));
        int length = BinaryPrimitives.ReadInt32LittleEndian(tail);
        Damage.Unless(length <= file.Length);
        Limits.CheckMetadata(name, length);

        // The schema is a tree listed depth first. This holds the children still to come at each depth.
        var open = new Stack<long>();
        long columns = 0;
        var thrift = new Thrift(new MemoryStream(file.ReadAt(file.Length - 8 - length, length)), (path, value) =>
        {
            if (path == SchemaItem && value > 0)
            {
                while (open.Peek() <= 0)
                    open.Pop();
                open.Push(open.Pop() - 1);
                Limits.CheckColumns(name, open.Count == 1 ? ++columns : columns);
            }
            else if (path == Children)
            {
                open.Push(value);
                Limits.CheckNesting(name, open.Count);
            }
        });
        thrift.ReadFooter();
        thrift.Corrections.ForEach(correction => file.Corrections.Add((file.Length - 8 - length + correction.At, correction.Value)));
    }

    /// <summary>Checks one column of one row group, and gives the part of the file that holds it.</summary>
    /// <param name="pages">Those of values.</param>
    /// <param name="nulls">How many rows the pages say have no value.</param>
    public (long Start, long End) CheckPages(ColumnMetaData chunk, long rows, out List<ParquetPage> pages, out long nulls)
    {
        Damage.Unless(chunk.NumValues == rows);
        long start = new[] { chunk.DictionaryPageOffset ?? 0, chunk.DataPageOffset, chunk.IndexPageOffset ?? 0 }.Where(at => at != 0).Min();
        var header = new Dictionary<long, long>();
        var thrift = new Thrift(file, (path, value) => header[path] = value);
        (pages, nulls) = ([], 0);
        file.Position = start;
        for (long left = rows; left > 0; header.Clear())
        {
            thrift.ReadPageHeader();
            var type = (PageType)header[Thrift.Path(0, 1)];
            long kind = type == PageType.DICTIONARY_PAGE ? Dictionary : type == PageType.DATA_PAGE_V2 ? DataV2 : Data;
            long values = header[Thrift.Path(kind, 1)], size = header[Size];
            Damage.Unless(size is >= 0 and <= int.MaxValue && values >= 0 && values <= (kind == Dictionary ? 8 * size : left));
            left -= kind == Dictionary ? 0 : values;
            nulls += kind == DataV2 ? header[Thrift.Path(kind, 2)] : 0;
            expanded += Math.Max(size, header[StoredSize]);
            Limits.CheckExpansion(name, expanded, file.Length, "Save it without compression, or with fewer rows.");

            byte[] page = file.ReadAt(file.Position, header[StoredSize]);
            if (header.TryGetValue(Checksum, out long checksum))
                Damage.Unless(Crc32.HashToUInt32(page) == (uint)checksum);
            int levels = kind == DataV2 ? checked((int)(header[Thrift.Path(kind, 5)] + header[Thrift.Path(kind, 6)])) : 0;

            // A page of the second kind may be stored plain in a compressed column.
            bool isCompressed = !(kind == DataV2 && header.GetValueOrDefault(Thrift.Path(kind, 7), 1) == 0);
            if (page.Length > levels && isCompressed)
                CheckOwnSize(chunk.Codec, page, levels, size - levels);
            if (kind == Dictionary)
                continue;
            var encoding = (Encoding)header[Thrift.Path(kind, kind == DataV2 ? 4 : 2)];
            Range? present = kind == DataV2 ? (int)header[Thrift.Path(kind, 6)]..levels : null;
            pages.Add(new ParquetPage(file.Position - page.Length, page.Length, (int)size, (int)values, encoding, present, isCompressed));
        }

        return (start, file.Position);
    }

    // These two state their size again, and that is the one for which room is made.
    private static void CheckOwnSize(CompressionCodec codec, byte[] page, int start, long size)
    {
        const int ZstdBlock = 128 << 10;
        if (codec == CompressionCodec.SNAPPY)
            Damage.Unless(Snappier.Snappy.GetUncompressedLength(page.AsSpan(start)) == size);
        else if (codec == CompressionCodec.ZSTD)
            Damage.Unless(ZstdSharp.Decompressor.GetDecompressedSize(page.AsSpan(start)) <= (ulong)((2 * size) + (8 * ZstdBlock)));
    }
}
