using System.IO.Compression;
using static Varcomp.Tables.Tests.Csv;
using static Varcomp.Tables.Tests.Xlsx;

namespace Varcomp.Tables.Tests;

public class WorkbookTests
{
    [Theory]
    [InlineData("openpyxl.xlsx")]
    [InlineData("xlwt.xls")]
    public void The_sheet_is_named_numbered_or_found_and_told(string name)
    {
        var found = Saved.Read(name, Using("dose", ColumnUse.Values));

        Assert.Equal(["SHEET", "TITLE_SKIPPED"], found.NoteCodes());
        Assert.Contains("sheet 'Data' was read, of 'Notes', 'Data', 'Errors'", found.Notes[0].Message, StringComparison.Ordinal);
        Assert.Equal(["row 4", "row 5", "row 7"], Enumerable.Range(0, 3).Select(found.Locate));
        Assert.Equal(["y", "z"], Saved.Read(name, new ReadOptions { Sheet = "3" }).ColumnNames);
        Assert.DoesNotContain("TITLE_SKIPPED", Saved.Read(name, new ReadOptions { Sheet = "data", Skip = 2 }).NoteCodes());
        AssertRefused(() => Saved.Read(name, new ReadOptions { Sheet = "Dtaa" }), "no sheet 'Dtaa'", "Did you mean 'Data'?", "'Errors'");
        AssertRefused(() => Saved.Read(name, new ReadOptions { Sheet = "4" }), "no sheet '4'");
        AssertRefused(() => Saved.Read(name, new ReadOptions { Sheet = "0" }), "no sheet '0'");
        AssertRefused(() => Saved.Read(name, new ReadOptions { Skip = 50 }), "sheet 'Notes'", "below row 50", "--sheet chooses among");
        Assert.Equal($"{name}, sheet 'Data'", Saved.Read(name).Name);
    }

    [Theory]
    [InlineData("openpyxl.xlsx")]
    [InlineData("xlwt.xls")]
    public void Error_cells_are_read_as_their_text(string name)
    {
        var table = Saved.Read(name, new ReadOptions { Sheet = "Errors" });

        AssertRefused(() => table.NumbersOf("y"), $"{name}, sheet 'Errors', row 4, column 'y': '#DIV/0!'");
        Assert.Equal([1, double.NaN, 3, 4], table.NumbersOf("z"));
    }

    [Fact]
    public void A_codebook_that_lists_the_columns_is_not_taken_for_the_data()
    {
        var parts = Parts(Row("y", "g") + Row(1, "a"));
        parts["xl/worksheets/codes.xml"] = Parts(Row("name", "meaning") + Row("y", "yield") + Row("g", "group"))[Sheet];
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].Replace("<sheets>", "<sheets><sheet name='Codes' sheetId='2' r:id='b'/>");
        parts["xl/_rels/workbook.xml.rels"] = parts["xl/_rels/workbook.xml.rels"]
            .Replace("<Relationship ", "<Relationship Id='b' Target='worksheets/codes.xml'/><Relationship ");
        var wanted = new Dictionary<string, ColumnUse> { ["y"] = ColumnUse.Values, ["g"] = ColumnUse.Labels };

        Assert.Equal([1], Read(Pack(parts), new ReadOptions { Columns = wanted }).NumbersOf("y"));
    }

    [Fact]
    public void A_formula_gives_its_saved_value_and_is_an_error_without_one()
    {
        var table = Read(Of(Row("a", "b"), Row("<c><f>1+1</f><v>2</v></c>", 1), Row("<c t='str'><f>x</f><v/></c>", 2),
            Row(3, "<c><f>A4</f><v></v></c>")));

        Assert.Equal([2, double.NaN, 3], table.NumbersOf("a"));
        AssertRefused(() => table.NumbersOf("b"), "row 4, column 'b'", "formula not calculated");
        AssertRefused(() => table["b"].Labels(), "row 4, column 'b'", "save it");
    }

    [Fact]
    public void Numbers_stored_as_text_never_change_those_stored_as_numbers()
    {
        var table = Read(Of(Row("a", "b", "c"), Row(1.234, 1.234, 1.234), Row(" 2,5 ", "1.234", "1.000,5"), Row("NA", "0,5", 2)));

        Assert.Equal([1.234, 2.5, double.NaN], table.NumbersOf("a"));
        Assert.Equal([1.234, 1000.5, 2], table.NumbersOf("c"));
        AssertRefused(() => table.NumbersOf("b"), "row 3, column 'b'", "Store them all as numbers");
        AssertRefused(() => Read(Of(Row("a"), Row(0.5), Row("1,234"))).NumbersOf("a"), "row 3", "--decimal");
    }

    [Fact]
    public void Labels_are_what_the_sheet_shows()
    {
        var table = Read(Of(Row("g"), Row("<c s='2'><v>7</v></c>"), Row(7), Row("7"), Row(0.1 + 0.2), Row("<c t='s'><v>0</v></c>"),
            Row("<c t='d'><v>2024-03-01T00:00:00</v></c>"), Row(1234567890123450)), Using("g", ColumnUse.Labels));

        Assert.Equal(["007", "7", "7", "0.3", "ab", "2024-03-01", "1234567890123450"], table.TextOf("g").AsEnumerable());
        Assert.Equal(["LONG_ID_AS_NUMBER", "LABELS_ALIKE"], table.NoteCodes());
    }

    [Theory]
    [InlineData("", "2024-03-01")]
    [InlineData("date1904='true'", "2028-03-02")]
    public void Dates_follow_the_workbooks_calendar(string properties, string date) =>
        Assert.Equal([date], Read(Pack(Parts(Row("d") + Row("<c s='1'><v>45352</v></c>"), "", properties)))["d"].Labels().Labels);

    [Fact]
    public void Margins_merged_titles_and_side_notes_are_passed_over_and_merged_data_is_told()
    {
        string rows = Row(null, "Results") + Row(null, "g", 2024, null, "y") + Row(null, "a", 1, null, 2, "check") +
            Row(null, null, 3, null, 4) + Row(null, "b", 5, null, 6) + "<row r='1048576'><c r='XFD1048576' s='1'/></row>";
        var table = Read(Pack(Parts(rows, "<mergeCells><mergeCell ref='B1:E1'/><mergeCell ref='B3:B4'/></mergeCells>")));

        Assert.Equal(["", "g", "2024", "", "y"], table.ColumnNames);
        Assert.Equal([2, 4, 6], table.NumbersOf("y"));
        Assert.Equal(["TITLE_SKIPPED", "MERGED_CELLS"], table.NoteCodes());
        AssertRefused(() => Read(Of(Row(1, 2), Row(3, 4))), "row 1", "numbers where the column names should be");
    }

    [Fact]
    public void A_strict_workbook_is_read()
    {
        var parts = Parts(Row("y") + Row(1.5)).ToDictionary(part => part.Key, part => part.Value
            .Replace(Main, "http://purl.oclc.org/ooxml/spreadsheetml/main")
            .Replace(Relations, "http://purl.oclc.org/ooxml/officeDocument/relationships"));

        Assert.Equal([1.5], Read(Pack(parts)).NumbersOf("y"));
    }

    [Fact]
    public void A_changed_digit_or_a_lost_string_is_damage()
    {
        byte[] file = Pack(Parts(Row("y") + Row(98765)), CompressionLevel.NoCompression);
        file[file.AsSpan().IndexOf("98765"u8)] = (byte)'1';

        AssertRefused(() => Read(file), "damaged");
        AssertRefused(() => Read(Of(Row("y"), Row("<c t='s'><v>1</v></c>"))), "damaged");
    }

    [Fact]
    public void Workbooks_stop_at_their_limits()
    {
        byte[] bomb = Of(Row("y"), Row(1));
        BitConverter.TryWriteBytes(bomb.AsSpan(bomb.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + 24), 1 << 30);
        string nested = string.Concat(Enumerable.Repeat("<a>", 100));

        AssertRefused(() => Read(bomb), "200 times");
        AssertRefused(() => Read(Of(Row("y"), Row(new string('a', Limits.CellBytes + 1)))), "cell A2", "cell limit");
        AssertRefused(() => Read(Of(Row("y"), "<row r='1048576'><c r='XFD1048576'><v>1</v></c></row>")), "16,384 columns", "limit");
        AssertRefused(() => Read(Of(Row("y"), Row("<c r='ZZZZZZZZ2'><v>1</v></c>"))), "100,000");
        AssertRefused(() => Read(Pack(Parts(Row("y"), nested))), "limit of 64");
    }

    [Fact]
    public void A_workbooks_parts_may_lie_at_the_root()
    {
        var parts = Xlsx.Parts(Xlsx.Row("y") + Xlsx.Row(4)).ToDictionary(part => part.Key["xl/".Length..], part => part.Value);
        Assert.Equal([4], Read(Xlsx.Pack(parts)).NumbersOf("y"));
    }
}
