using System.Buffers.Binary;
using System.Numerics;
using Parquet;
using Parquet.Meta;
using Parquet.Schema;
using Varcomp.Tables.Cells;
using Physical = Parquet.Meta.Type;

namespace Varcomp.Tables.Columnar;

/// <summary>Gives the stored values of a flat Parquet column the meaning that its schema states.</summary>
internal sealed class ParquetColumn(SchemaElement element, TypedCells cells)
{
    private const int LongestDecimal = 64;

    private readonly LogicalType logical = element.LogicalType ?? new LogicalType();
    private readonly ConvertedType? converted = element.ConvertedType;

    public SchemaElement Element => element;

    public TypedCells Cells => cells;

    private int? Scale => logical.DECIMAL?.Scale ?? (converted == ConvertedType.DECIMAL ? element.Scale ?? 0 : null);

    public void Append(ParquetRowGroupReader group, DataField field)
    {
        bool unsigned = logical.INTEGER?.IsSigned == false || converted is >= ConvertedType.UINT_8 and <= ConvertedType.UINT_64;
        var integers = ForIntegers();
        switch (element.Type)
        {
            case Physical.BOOLEAN:
                Append<bool>(group, field, value => cells.Add(Spelling.Of(value)));
                break;
            case Physical.INT32 when field.ClrType == typeof(long):
                Append<long>(group, field, value => integers(unsigned ? (uint)value : (int)value));
                break;
            case Physical.INT32:
                Append<int>(group, field, value => integers(unsigned ? (uint)value : value));
                break;
            case Physical.INT64:
                Append(group, field, unsigned ? value => cells.AddInteger((ulong)value) : integers);
                break;
            case Physical.INT96:
                AppendLegacyInstants(group, field);
                break;
            case Physical.FLOAT:
                Append<float>(group, field, cells.AddNarrow);
                break;
            case Physical.DOUBLE:
                Append<double>(group, field, cells.Add);
                break;
            default:
                Append(group, field, ForBytes());
                break;
        }
    }

    public void AppendMissing(long rows)
    {
        for (long row = 0; row < rows; row++)
            cells.AddMissing();
    }

    private static long? PerSecond(TimeUnit? unit) =>
        unit is null ? null : unit.MILLIS is not null ? 1000 : unit.MICROS is not null ? 1_000_000 : 1_000_000_000;

    private long? PerSecond(ConvertedType millis, ConvertedType micros) =>
        converted == millis ? 1000 : converted == micros ? 1_000_000 : null;

    private void AppendLegacyInstants(ParquetRowGroupReader group, DataField field)
    {
        try
        {
            Append<DateTime>(group, field, value => cells.Add(Spelling.Of(value)));
        }
        catch (ArgumentOutOfRangeException)
        {
            cells.Refuse("has an INT96 timestamp outside the years 1 to 9999, which cannot be read.");
        }
    }

    private Action<long> ForIntegers()
    {
        if (Scale is { } scale)
            return value => cells.AddDecimal(value, scale);
        if (logical.DATE is not null || converted == ConvertedType.DATE)
            return days => cells.AddInstant(days * Spelling.SecondsPerDay, 1);
        if ((PerSecond(logical.TIMESTAMP?.Unit) ?? PerSecond(ConvertedType.TIMESTAMP_MILLIS, ConvertedType.TIMESTAMP_MICROS)) is { } unit)
            return value => cells.AddInstant(value, unit);
        if ((PerSecond(logical.TIME?.Unit) ?? PerSecond(ConvertedType.TIME_MILLIS, ConvertedType.TIME_MICROS)) is { } timeUnit)
            return value => cells.Add(Spelling.OfTime(value, timeUnit));
        return value => cells.AddInteger(value);
    }

    private Action<ReadOnlyMemory<byte>> ForBytes()
    {
        if (Scale is { } scale)
        {
            return bytes =>
            {
                Damage.Unless(bytes.Length <= LongestDecimal);
                cells.AddDecimal(new BigInteger(bytes.Span, isBigEndian: true), scale);
            };
        }

        if (logical.UUID is not null)
            return bytes => cells.Add(new Guid(bytes.Span, bigEndian: true).ToString());
        if (logical.FLOAT16 is not null)
            return bytes => cells.AddNarrow(BinaryPrimitives.ReadHalfLittleEndian(bytes.Span));
        return bytes => cells.Add(bytes.Span);
    }

    private void Append<T>(ParquetRowGroupReader group, DataField field, Action<T> add)
        where T : struct
    {
        // The values come without gaps, and a level of zero marks a row without one.
        var values = new T[group.RowCount];
        int[]? levels = field.MaxDefinitionLevel > 0 ? new int[group.RowCount] : null;
        group.ReadRawAsync<T>(field, values, levels is null ? default(Memory<int>?) : levels, null).AsTask().GetAwaiter().GetResult();
        for (int row = 0, next = 0; row < values.Length && !cells.IsRefused; row++)
        {
            if (levels?[row] == 0)
                cells.AddMissing();
            else
                add(values[next++]);
        }
    }
}
