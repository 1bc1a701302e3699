using Parquet;
using Parquet.Meta;
using Parquet.Schema;
using Varcomp.Tables.Cells;
using Varcomp.Tables.Input;
using Physical = Parquet.Meta.Type;

namespace Varcomp.Tables.Columnar;

/// <summary>Reads the chosen columns of a Parquet file.</summary>
internal static class ParquetTable
{
    public static Table Read(Stream data, string name, ReadOptions options, CancellationToken cancellationToken)
    {
        using var file = new FencedStream(data);
        var checks = new ParquetChecks(file, name);
        checks.CheckFooter();
        var reader = ParquetReader.CreateAsync(file, cancellationToken: cancellationToken).GetAwaiter().GetResult();
        var metadata = reader.Metadata!;
        if (metadata.EncryptionAlgorithm is not null)
            throw new InputException($"{name} is an encrypted Parquet file. Save it without encryption.");
        Damage.Unless(metadata.RowGroups.TrueForAll(group => group.NumRows >= 0));

        // Some writers leave the total at zero.
        long rows = metadata.RowGroups.Sum(group => group.NumRows);
        Damage.Unless(metadata.NumRows == rows || metadata.NumRows == 0);

        var elements = TopLevel(metadata.Schema);
        long largest = metadata.RowGroups.Select(group => group.NumRows).Append(0).Max();
        var table = TypedTable.Counted(name, [.. elements.Select(element => element.Name)], rows, file.Length, options, largest);
        var columns = new List<ParquetColumn>();
        foreach (var (position, cells) in table.Columns)
        {
            if (elements[position] is { Type: not null, NumChildren: null or 0, RepetitionType: not FieldRepetitionType.REPEATED } flat)
                columns.Add(new ParquetColumn(flat, cells));
            else
                cells.Refuse("is nested: it holds lists, maps or records. Make each value a column of its own.");
        }

        var groups = reader.RowGroups.Where(group => group.RowCount > 0).ToArray();
        var chunks = Array.ConvertAll(groups, _ => new List<(TypedCells Cells, (long, long) Part, Action Append)>());
        foreach (var (column, field, wide) in columns.Zip(PhysicalFields(reader, columns), WideFields(reader, columns)))
        {
            foreach (var (g, group) in groups.Index())
            {
                cancellationToken.ThrowIfCancellationRequested();
                var chunk = group.GetMetadata(field)!.MetaData!;
                chunk.Statistics = null;

                // Some writers give a zero for a dictionary that is not there.
                if (chunk.DictionaryPageOffset == 0)
                    chunk.DictionaryPageOffset = null;
                var part = checks.CheckPages(chunk, group.RowCount, out var pages, out long nulls);
                if (Unsupported(column.Element, chunk.Codec, pages) is { } remark)
                    column.Cells.Refuse(remark);
                chunks[g].Add((column.Cells, part, Append));

                void Append()
                {
                    if (nulls == group.RowCount)
                        column.AppendMissing(nulls);
                    else if (pages[0].Encoding == Encoding.RLE)
                        pages.ForEach(page => ParquetBooleans.Append(file, page, chunk.Codec, field.MaxDefinitionLevel > 0, column.Cells));
                    else
                        column.Append(group, pages.TrueForAll(page => page.Encoding == Encoding.DELTA_BINARY_PACKED) ? wide : field);
                }
            }
        }

        foreach (var (group, own) in groups.Zip(chunks))
        {
            foreach (var (_, part, append) in own.Where(chunk => !chunk.Cells.IsRefused))
            {
                cancellationToken.ThrowIfCancellationRequested();
                file.Fence = part;
                append();
            }

            table.EndGroup((int)group.RowCount);
        }

        return table.Build((int)rows, []);
    }

    // What Parquet.Net would read wrongly without a word, or not at all.
    private static string? Unsupported(SchemaElement element, CompressionCodec codec, List<ParquetPage> pages)
    {
        if (codec is CompressionCodec.LZO or CompressionCodec.LZ4)
            return $"has the obsolete {codec} compression. Save the file with Snappy or Zstandard.";
        if (pages.Exists(page => page.Encoding == Encoding.RLE)
            && !(element.Type == Physical.BOOLEAN && ParquetBooleans.CanRead(codec)
                && pages.TrueForAll(page => page.Encoding == Encoding.RLE)))
            return $"has run-length encoding with {codec} compression or other encodings, which cannot be read. Save it with Snappy.";
        return element.Type == Physical.FIXED_LEN_BYTE_ARRAY && pages.Exists(page => page.Encoding == Encoding.BYTE_STREAM_SPLIT)
            ? "has values of fixed length in the BYTE_STREAM_SPLIT encoding, which cannot be read. Save the file without that encoding."
            : null;
    }

    private static List<SchemaElement> TopLevel(List<SchemaElement> schema)
    {
        var elements = new List<SchemaElement>();
        for (int at = 1; at < schema.Count;)
        {
            elements.Add(schema[at]);
            for (long left = 1; left > 0; at++)
                left += Math.Max(schema[at].NumChildren ?? 0, 0) - 1;
        }

        return elements;
    }

    // Parquet.Net is shown only these columns, bare of their meaning: it rounds times and decimals, and one column of a kind
    // that it does not know would stop it.
    private static DataField[] PhysicalFields(ParquetReader reader, List<ParquetColumn> columns)
    {
        if (columns.Count == 0)
            return [];
        foreach (var column in columns)
            (column.Element.LogicalType, column.Element.ConvertedType) = (null, null);
        var root = new SchemaElement { Name = "root", NumChildren = columns.Count };
        reader.Metadata!.Schema = [root, .. columns.Select(column => column.Element)];
        return reader.Schema.GetDataFields();
    }

    // DuckDB may pack the differences of 32-bit integers in 33 bits, which only the 64-bit decoder gets right.
    private static DataField[] WideFields(ParquetReader reader, List<ParquetColumn> columns)
    {
        var narrow = columns.FindAll(column => column.Element.Type == Physical.INT32);
        narrow.ForEach(column => column.Element.Type = Physical.INT64);
        var fields = PhysicalFields(reader, columns);
        narrow.ForEach(column => column.Element.Type = Physical.INT32);
        return fields;
    }
}
