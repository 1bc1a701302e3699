using System.Text;
using static Varcomp.Tables.Tests.Csv;

namespace Varcomp.Tables.Tests;

/// <summary>Sound files of one optional column that Parquet.Net cannot read unaided, put together byte by byte.</summary>
public class ParquetVariantTests
{
    private const int Boolean = 0, Int32 = 1, Plain = 0, RunLength = 3;

    // Of twelve rows the first three have a value, then none, one, and so on: a run, then a group of packed bits, then a run.
    [Fact]
    public void Run_length_booleans_are_read_with_their_gaps() => Assert.Equal(
        "TRUE,TRUE,FALSE,,TRUE,,FALSE,FALSE,TRUE,,,TRUE",
        string.Join(',', Read(File(Boolean, RunLength, 12, 4, [6, 1, 3, 0b0011_1010, 2, 1], [4, 0, 0, 0, 4, 1, 3, 0b11_0010]))
            .TextOf("v")));

    [Fact]
    public void A_page_with_nothing_but_nulls_may_be_empty() =>
        Assert.Equal([double.NaN, double.NaN], Read(File(Int32, Plain, 2, 2, [4, 0], [])).NumbersOf("v"));

    [Fact]
    public void Zeros_for_the_rows_and_the_dictionary_and_a_list_of_pages_are_borne()
    {
        byte[] oddities = [0x26, 0, 0x49, 0x1C, 0x1C, 0x15, 0, 0, 0x16, 2, 0];
        Assert.Equal([7], Read(File(Int32, Plain, 1, 0, [2, 1], [7, 0, 0, 0], oddities, total: 0)).NumbersOf("v"));
    }

    [Fact]
    public void Running_out_of_memory_is_not_called_damage()
    {
        using var file = new Starved(Saved.Bytes("duckdb-snappy.parquet"));
        Assert.IsAssignableFrom<OutOfMemoryException>(Record.Exception(() => TableReader.Read(file, "data.parquet")));
    }

    // Thrift's compact form: a field starts with the step from the last one's number and its type, and integers are doubled.
    private static byte[] File(
        int type, int encoding, int rows, int nulls, byte[] levels, byte[] values, byte[]? more = null, int? total = null)
    {
        int size = levels.Length + values.Length;
        byte[] page =
        [
            .. Ints(3, size, size), 0x5C, .. Ints(rows, nulls, rows, encoding, levels.Length, 0), 0, 0, .. levels, .. values,
        ];
        byte[] column =
        [
            .. Ints(type), 0x19, 0x15, Twice(encoding), 0x19, 0x18, 1, (byte)'v', .. Ints(0),
            0x16, Twice(rows), 0x16, Twice(page.Length), 0x16, Twice(page.Length), 0x26, Twice(4), .. more ?? [], 0,
        ];
        byte[] footer =
        [
            .. Ints(1), 0x19, 0x2C, 0x48, 1, (byte)'r', .. Ints(1), 0, .. Ints(type), 0x25, Twice(1), 0x18, 1, (byte)'v', 0,
            0x16, Twice(total ?? rows), 0x19, 0x1C, 0x19, 0x1C, 0x26, 0, 0x1C, .. column, 0,
            0x16, Twice(page.Length), 0x16, Twice(rows), 0, 0,
        ];
        byte[] magic = Encoding.ASCII.GetBytes("PAR1");
        return [.. magic, .. page, .. footer, .. BitConverter.GetBytes(footer.Length), .. magic];

        static byte Twice(int value) => (byte)(2 * value);

        static IEnumerable<byte> Ints(params int[] fields) => fields.SelectMany(value => new byte[] { 0x15, Twice(value) });
    }

    private sealed class Starved(byte[] bytes) : MemoryStream(bytes)
    {
        public override int Read(Span<byte> buffer) => Position == 0 ? base.Read(buffer) : throw new InsufficientMemoryException();
    }
}
