using System.Buffers.Binary;
using System.Text;
using static Varcomp.Tables.Tests.Csv;

namespace Varcomp.Tables.Tests;

/// <summary>The files of statistics programs. The numbers' bytes are IBM's: 4110 is 1, and C276A0 is -118.625.</summary>
public class TransportTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_transport_file_gives_numbers_text_dates_and_missing_values(bool isVersion8)
    {
        var table = Read(Transport(isVersion8));

        Assert.Equal([isVersion8 ? "a_rather_long_name" : "a_rather", "lot", "day"], table.ColumnNames);
        Assert.Equal([1, -118.625, 0.1, double.NaN, double.NaN], table.NumbersOf(table.ColumnNames[0]));
        Assert.Equal("A|A|\u00C4b||B", string.Join('|', table.TextOf("lot")));
        Assert.Equal("1960-01-01|1960-01-02|2025-02-03||1959-12-31", string.Join('|', table.TextOf("day")));
    }

    [Fact]
    public void A_second_data_set_is_not_taken_for_rows()
    {
        byte[] file = Transport(false);
        var table = Read([.. file, .. file[240..]]);

        Assert.Equal(5, table.RowCount);
        Assert.Equal(["SEVERAL_DATA_SETS"], table.NoteCodes());
    }

    [Fact]
    public void A_stated_number_of_rows_shows_that_some_are_lost()
    {
        byte[] file = Transport(true);
        Encoding.ASCII.GetBytes($"{"12",15}".PadRight(32)).CopyTo(file, file.Length - 112);
        AssertRefused(() => Read(file), "cut short");
    }

    [Fact]
    public void A_transport_file_that_is_cut_short_is_refused()
    {
        byte[] file = Transport(false);
        for (int length = 24; length < file.Length; length++)
            AssertRefused(() => Read(file[..length]), "data.csv");
    }

    [Theory]
    [InlineData("000000000000000000000000C2EA8160B31411CF", "SAS data set", "read_sas")]
    [InlineData("24464C3240282329", "SPSS", "read_sav")]
    [InlineData("3C73746174615F6474613E", "Stata", "read_dta")]
    [InlineData("720201000300", "Stata", "export delimited")]
    [InlineData("580A0000000300040202", "R object", "readRDS")]
    [InlineData("524458330A580A00", "R workspace", "load(")]
    public void Other_programs_files_are_refused_by_name(string head, params string[] mentions) =>
        AssertRefused(() => Read(Gzip(Convert.FromHexString(head))), mentions);

    private static byte[] Transport(bool isVersion8)
    {
        string[] kinds = isVersion8
            ? ["LIBV8", "MEMBV8", "DSCPTV8", "NAMSTV8", "OBSV8"]
            : ["LIBRARY", "MEMBER", "DSCRPTR", "NAMESTR", "OBS"];
        byte[] rows = Convert.FromHexString("4110000000000000" + "4120" + "00000000" + "C276A00000000000" + "4120" + "41100000"
            + "401999999999999A" + "C462" + "445CDF00" + "2E00000000000000" + "2020" + "2E000000"
            + "4100000000000000" + "4220" + "C1100000");
        return
        [
            .. Header(0, "", 3), .. Header(1, "000000000000000001600000000140"), .. Header(2, "", 3), .. Header(3, "0000000003"),
            .. Padded([.. Variable("a_rather_long_name", 1, 8, "BEST"), .. Variable("lot", 2, 2, ""), .. Variable("day", 1, 4, "YYMMDD")]),
            .. Header(4, ""), .. Padded(rows),
        ];

        byte[] Header(int kind, string digits, int records = 1) =>
            Encoding.ASCII.GetBytes($"HEADER RECORD*******{kinds[kind],-8}HEADER RECORD!!!!!!!{digits.PadRight(30, '0')}"
                .PadRight(80 * records));

        byte[] Variable(string name, short type, short length, string format)
        {
            byte[] entry = Encoding.ASCII.GetBytes($"{"",8}{name.PadRight(8)[..8],-48}{format,-32}{(isVersion8 ? name : ""),-52}");
            BinaryPrimitives.WriteInt16BigEndian(entry, type);
            BinaryPrimitives.WriteInt16BigEndian(entry.AsSpan(4), length);
            return entry;
        }

        static byte[] Padded(byte[] bytes) => [.. bytes, .. Enumerable.Repeat((byte)' ', 79 - ((bytes.Length + 79) % 80))];
    }
}
