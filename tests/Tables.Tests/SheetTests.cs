using static Varcomp.Tables.Tests.Csv;

namespace Varcomp.Tables.Tests;

/// <summary>What misleads in a sheet, and the remedies that need no formula. Lines are separated by bars here.</summary>
public class SheetTests
{
    [Theory]
    [InlineData("lot,rep,y|A,1,4|A,2,6|A,Mean,5|B,1,7|B,2,9|B,Mean,8", "line 4, column 'rep'", "--where 'rep != \"Mean\"'")]
    [InlineData("lot,rep,y|A,R1,4|A,R2,6|A,Avg.,5|B,R1,7|B,R2,9|B,Avg.,8", "line 4", "'Avg.'")]
    [InlineData("lot,rep,y|A,a,4|A,b,6|A,Mean,5|A,SD,1|B,a,7|B,b,9|B,Mean,8|B,SD,1", "line 4", "!(rep %in% c(\"Mean\", \"SD\"))")]
    [InlineData("lot,rep,y|A,1,4|A,2,6|A,%CV,5|B,1,7|B,2,9|B,%CV,8", "line 4", "'%CV'")]
    [InlineData("lot,note,y|A,,4|A,,6|A,mean,5|B,,7|B,,9|B,mean,8", "line 4", "column 'note'")]
    [InlineData("lot,rep,y|A,1,4|A,2,6|A Average,,5|B,1,7|B,2,9|B Average,,8", "line 4", "'A Average'")]
    [InlineData("lot,rep,y|1,1,4|1,2,6|Total for lot 1,,10|2,1,7|2,2,9", "line 4", "'Total for lot 1'")]
    [InlineData(",lot,y|,A,4|,A,6|,B,7|Grand total,B,17", "line 5, column 1", "delete")]
    [InlineData("lot,by,y|A,a,4.1|A,b,6.4|A,Mean,5.3|B,a,7.1|B,b,9.5|B,Mean,8.3|C,a,1.2|C,b,3.1|C,Mean,2.15", "line 4", "column 'by'")]
    [InlineData("lot,by,y|A,a,4.1|A,b,6.4|A,Average,5.9|B,a,7.1|B,b,9.5|B,Average,8.1|C,a,1.2|C,b,3.1|C,Average,2.6")]
    [InlineData("lot,state,y|A,ND,4|A,SD,6|B,NE,7|B,MN,9")]
    [InlineData("lot,note,y|A,,4|A,mean of two readings,6|B,,7|B,,9")]
    [InlineData("lot,test,y|A,Protein,4|A,Total protein,6|B,Protein,7|B,Total protein,9")]
    [InlineData("lot,speed,y|SD1,min,4|SD1,max,6|SD2,min,7|SD2,max,9")]
    public void Summary_rows_are_found_in_any_column_and_real_levels_are_not(string lines, params string[] mentions)
    {
        var options = Model(("y", ColumnUse.Values), ("lot", ColumnUse.Labels));
        byte[] workbook = Xlsx.Of([.. lines.Split('|')
            .Select(line => Xlsx.Row([.. line.Split(',').Select(cell => cell == "" ? null : cell)]))]);

        AssertWarning(Sheet(lines, options), "SUMMARY_ROW", mentions);
        AssertWarning(Read(workbook, options), "SUMMARY_ROW", [.. mentions.Select(mention => mention.Replace("line", "row"))]);
    }

    [Fact]
    public void The_foot_of_a_long_file_is_watched_too()
    {
        string rows = string.Concat(Enumerable.Range(0, 80_000).Select(row => $"{row},{row % 7}.25\n"));
        AssertWarning(Read($"id,y\n{rows}Total,260000\n", Using("y", ColumnUse.Values)), "SUMMARY_ROW", "line 80002, column 'id'");
    }

    [Theory]
    [InlineData("49.8 -999 51.2 -999.0 48", "line 3", "-999 was read as a number in 2 rows", "between 48 and 51.2", "--missing NA,-999")]
    [InlineData("1 5 3 99 -9", "line 5", "--missing NA,99,-9")]
    [InlineData("120 80 999.9 95", "line 4")]
    [InlineData("0 5400 -99 20", "line 4")]
    [InlineData("12 15 NA 9998 8888", "9998,8888")]
    [InlineData("120 870 999 400")]
    [InlineData("18 45 80 99")]
    [InlineData("-9 3 -2 8")]
    [InlineData("0 0 999 999")]
    [InlineData("1 2 3 1000")]
    public void A_code_is_suspected_only_far_from_the_other_values(string values, params string[] mentions) =>
        AssertWarning(Sheet($"y|{values.Replace(' ', '|')}"), "MISSING_CODE", mentions);

    [Fact]
    public void A_code_among_numbered_levels_and_a_stacked_column_of_means_are_warned_of()
    {
        AssertWarning(Sheet("lot|1|2|-999|3", Using("lot", ColumnUse.Labels)), "MISSING_CODE", "line 4", "--missing NA,-999");
        AssertWarning(Sheet("y1,y2,y_mean|1,3,2", new ReadOptions { Stack = ["y*"] }), "SUMMARY_ROW", "'y_mean'");
    }

    [Fact]
    public void A_listed_code_is_missing_and_a_forgotten_spelling_is_pointed_out()
    {
        var table = Sheet("lot,y|A,1.5|NA,-999|B,2.5", new ReadOptions { Missing = ["-999"] });

        Assert.Equal([1.5, double.NaN, 2.5], table.NumbersOf("y"));
        AssertWarning(table, "MISSING_LIKE_LABEL_KEPT", "line 3", "'NA'", "--missing replaces");
        Assert.Empty(Sheet("lot,y|A,1.5|NA,-999|B,2.5", new ReadOptions { Missing = ["", "-999"] }).Notes);
    }

    [Theory]
    [InlineData("A|||B|", "line 3", "below 'A'")]
    [InlineData("1||2||1||2|", "line 3")]
    [InlineData("A|\"\"\"\"|\u3003|B|ditto", "line 3", "ditto mark")]
    public void Labels_written_once_are_warned_of_and_can_be_filled_down(string cells, params string[] mentions)
    {
        string text = "y,lot\n" + string.Concat(cells.Split('|').Select(cell => $"1,{cell}\n"));
        var filled = Read(text, Using("lot", ColumnUse.Labels) with { FillDown = ["lot"] });

        AssertWarning(Read(text, Using("lot", ColumnUse.Labels)), "LABELS_NOT_FILLED", [.. mentions, "--fill-down lot"]);
        Assert.Equal(cells[0] == 'A' ? "AAABB" : "11221122", string.Concat(filled.TextOf("lot")));
        Assert.Empty(filled.Notes);
    }

    [Fact]
    public void Labels_that_are_merely_missing_are_neither_warned_of_nor_filled()
    {
        Assert.Empty(Sheet("y,lot|1,A|2,A|3,|4,B|5,|6,B").Notes);
        Assert.Equal(",A,,", string.Join(',', Sheet("y,lot|1,|2,A|3,NA|4,", new ReadOptions { FillDown = ["lot"] }).TextOf("lot")));
    }

    [Fact]
    public void Merged_cells_fill_down()
    {
        string rows = Xlsx.Row("lot", "y") + Xlsx.Row(7, 1) + Xlsx.Row(null, 2) + Xlsx.Row(8, 3);
        byte[] file = Xlsx.Pack(Xlsx.Parts(rows, "<mergeCells><mergeCell ref='A2:A3'/></mergeCells>"));
        var table = Read(file, new ReadOptions { FillDown = ["lot"] });

        Assert.Equal([7, 7, 8], table.NumbersOf("lot"));
        Assert.Empty(table.Notes);
    }

    [Fact]
    public void Stacked_columns_become_name_and_value_and_keep_their_lines()
    {
        var options = Model(("value", ColumnUse.Values), ("name", ColumnUse.Values), ("lot", ColumnUse.Labels), ("y0", ColumnUse.Values));
        var table = Sheet("lot;y0;y1;y2|A;1;1,5;1 000,5||;2;NA;4", options with { Stack = ["y*"], FillDown = ["lot"] });

        Assert.Equal(["lot", "y0", "name", "value"], table.ColumnNames);
        Assert.Equal([1.5, 1000.5, double.NaN, 4], table.NumbersOf("value"));
        Assert.Equal([1, 1, 2, 2], table.NumbersOf("y0"));
        Assert.Equal("y1 y2 y1 y2 A A A A", string.Join(' ', [.. table.TextOf("name"), .. table.TextOf("lot")]));
        Assert.Equal("line 4", table.Locate(3));
        Assert.Equal([1, 2], Sheet("Y1,Y2|1,2", new ReadOptions { Stack = ["y*"] }).NumbersOf("value"));
        Assert.Equal([8, 10], Sheet("id,8,10|a,1,2", new ReadOptions { Stack = ["10", "8"] }).NumbersOf("name"));
    }

    [Fact]
    public void What_cannot_be_reshaped_is_refused_with_its_cause()
    {
        const string Wide = "lot,y1,y2|A,1,2|B,3,oops|C,5,6";
        AssertRefused(() => Sheet(Wide, new ReadOptions { Stack = ["y*"] }).NumbersOf("value"), "line 3", "'oops'");
        AssertRefused(() => Sheet(Wide, new ReadOptions { Stack = ["z*"] }), "--stack", "'z*'");
        AssertRefused(() => Sheet(Wide, new ReadOptions { FillDown = ["lots"] }), "--fill-down", "Did you mean 'lot'?");
        AssertRefused(() => Sheet(Wide, Using("y1", ColumnUse.Values) with { Stack = ["y*"] }), "uses neither");
    }

    [Theory]
    [InlineData("2025-02-03|2025/2/13|20250301", "2025-02-03 2025-02-13 2025-03-01")]
    [InlineData("03/02/2025|13.02.2025|1-3-2025", "2025-02-03 2025-02-13 2025-03-01")]
    [InlineData("2/3/25|2/13/25|12/31/99", "2025-02-03 2025-02-13 1999-12-31")]
    [InlineData("3 Feb 2025|03-Sept-25|01MAR2024|Monday, February 3rd, 2025|May 2025",
        "2025-02-03 2025-09-03 2024-03-01 2025-02-03 2025-05-01")]
    [InlineData("2025-02-03T06:00:00Z|2025-02-03 01:30+02:00|13/2/2025 6:15 PM", "2025-02-03T06:00 2025-02-02T23:30 2025-02-13T18:15")]
    [InlineData("03/02/2025|04/02/2025", "in doubt")]
    [InlineData("25-01-13|25-02-20|25-03-28", "in doubt")]
    [InlineData("1.2.10|1.3.10|2-1-11", "no dates")]
    [InlineData("May|June|12 mg", "no dates")]
    public void Dates_are_read_in_the_order_that_their_column_shows(string labels, string expected)
    {
        var dates = Dates.Of(labels.Split('|'), null);
        var shown = dates?.Days?.Select(day => $"{DateTime.UnixEpoch.AddMinutes(Math.Round(day * 1440)):s}"[..16].Replace("T00:00", ""));
        Assert.Equal(expected, dates is null ? "no dates" : shown is null ? "in doubt" : string.Join(' ', shown));
    }

    [Theory]
    [InlineData("2025-03-03|2025-11-03|14/03/2025|2025-01-04", "line 3", "'2025-11-03'")]
    [InlineData("2025-11-03|14/03/2025|2025-03-20")]
    [InlineData("2025-11-03|14/03/2025|02/04/2025")]
    [InlineData("2025-11-03|2025-12-01")]
    public void Dates_that_a_spreadsheet_converted_only_in_part_are_warned_of(string dates, params string[] mentions) =>
        AssertWarning(Sheet($"date|{dates}"), "DATES_SWAPPED", mentions);

    private static Table Sheet(string lines, ReadOptions? options = null) => Read(lines.Replace('|', '\n'), options);

    private static ReadOptions Model(params (string Name, ColumnUse Use)[] uses) => new() { Columns = uses.ToDictionary() };

    // With nothing to mention, there must be no warning at all.
    private static void AssertWarning(Table table, string code, params string[] mentions)
    {
        var warnings = table.Notes.Where(note => note.IsWarning).ToList();
        Assert.Equal(mentions.Length == 0 ? [] : [code], warnings.Select(note => note.Code));
        Assert.All(mentions, mention => Assert.Contains(mention, warnings[0].Message, StringComparison.Ordinal));
    }
}
