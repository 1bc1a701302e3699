using System.Text;
using CsCheck;
using static Varcomp.Tables.Tests.Csv;

namespace Varcomp.Tables.Tests;

public class PartsTests
{
    [Fact]
    public void Any_split_gives_the_table_of_one_file()
    {
        string[][] kinds = [["1", "2.50", "007", "", "NA", "-"], ["a", "None", "A", "1", "2.50", ""], ["None", "-"], ["1", "2", "3", "x"]];
        var rows = Gen.Select(Gen.OneOf<string[]>(kinds), Gen.OneOf<string[]>(kinds))
            .SelectMany((x, g) => Gen.Select(Gen.OneOf(x), Gen.OneOf(g), Gen.Int[0, 3]).Array[1, 12]);
        var options = new ReadOptions
        {
            Separator = ',',
            Skip = 0,
            Columns = new Dictionary<string, ColumnUse> { ["x"] = ColumnUse.Values, ["g"] = ColumnUse.Labels },
        };
        rows.Sample(
            cells =>
            {
                var whole =
                    Read("n,x,g\n" + string.Concat(cells.OrderBy(row => row.Item3).Select(row => $"0,{row.Item1},{row.Item2}\n")), options);
                string Part(int part) => (part % 2 == 0 ? "n,x,g\n" : "g,x,n\n") + string.Concat(cells.Where(row => row.Item3 == part)
                    .Select(row => part % 2 == 0 ? $"0,{row.Item1},{row.Item2}\n" : $"{row.Item2},{row.Item1},0\n"));
                var split = Parts(options, [.. Enumerable.Range(0, 4).Select(part => ($"{part}.csv", Part(part)))]);

                Assert.Equal(whole.Summarize().Select(one => one with { Problem = null }), split.Summarize().Select(one =>
                    one with { Problem = null }));
                Assert.Equal(whole.TextOf("g"), split.TextOf("g"));
                Assert.Equal(whole.TextOf("x"), split.TextOf("x"));
                Assert.Equal(whole.NoteCodes(), split.NoteCodes());
            },
            iter: 300, threads: 1);
    }

    [Fact]
    public void Folders_give_columns_with_Hives_escapes()
    {
        var table = Parts(
            null,
            ("year=2024/site=a%2Fb %22c%22/0.csv", "y,id\n1,007\n2,7\n"),
            ("year=2025/site=__HIVE_DEFAULT_PARTITION__/more/x=1.csv", "id,y\n7,3\n"),
            ("site=Z%C3%BCrich/year=2025/empty.csv", "y,id\n"),
            ("year=2026/site=d/blank.csv", "\n"));

        Assert.Equal(["y", "id", "year", "site"], table.ColumnNames);
        Assert.Equal([1, 2, 3], table.NumbersOf("y"));
        Assert.Equal([2024, 2024, 2025], table.NumbersOf("year"));
        Assert.Equal(new[] { "a/b \"c\"", "a/b \"c\"", null }, table.TextOf("site"));
        Assert.Equal("007 7 7", string.Join(' ', table.TextOf("id")));
        Assert.Equal("line 3 in year=2024/site=a%2Fb %22c%22/0.csv", table.Subset([2, 1]).Locate(1));
        Assert.Empty(table.Notes);
    }

    [Theory]
    [InlineData("duckdb-snappy.parquet")]
    [InlineData("polars-lz4.arrow")]
    [InlineData("openpyxl.xlsx")]
    public void Parts_may_differ_in_format(string name)
    {
        TablePart Part(string file) => new(file, 1, () => File.OpenRead(Saved.PathOf(file)));
        var options =
            new ReadOptions { Columns = new Dictionary<string, ColumnUse> { ["y"] = ColumnUse.Values, ["site"] = ColumnUse.Labels } };
        var (one, both) =
            (Saved.Read("kinds.csv", options), TableReader.Read(new TableSource([Part(name), Part("kinds.csv")], "all"), options));

        Assert.Equal([.. one.NumbersOf("y"), .. one.NumbersOf("y")], both.NumbersOf("y"));
        Assert.Equal(one.TextOf("site").Concat(one.TextOf("site")), both.TextOf("site"));
    }

    [Fact]
    public void A_mismatch_or_a_mistake_names_its_file()
    {
        var y = Using("y", ColumnUse.Values);

        AssertRefused(() => Parts(y, ("a.csv", "y,g\n1,a\n"), ("b.csv", "z,g\n1,a\n")), "b.csv has no column 'y', which a.csv has");
        AssertRefused(() => Parts(y, ("a.csv", "z,g\n1,a\n"), ("b.csv", "y,z,g\n1,1,a\n")), "a.csv has no column 'y', which b.csv has");
        AssertRefused(() => Parts(null, ("lot=A/a.csv", "y\n1\n"), ("b.csv", "y\n1\n")), "b.csv has no column 'lot'");
        AssertRefused(() => Parts(new() { Stack = ["t*"] }, ("a.csv", "t1,g\n1,a\n"), ("b.csv", "t1,t2,g\n1,2,a\n")), "no column 't2'");
        AssertRefused(() => Parts(y, ("a.csv", "y,g\n1,a\n"), ("b.csv", "y,g\n1,a\n2,b\n3,c,d\n")), "b.csv, line 4");
        AssertRefused(() => Parts(y, ("a.csv", "y\n1\n2\n"), ("b.csv", "y\n3\n\n4\noops\n")).NumbersOf("y"), "line 5 in b.csv", "'oops'");
        AssertRefused(() => Parts(y, ("a.csv", "y,g\n"), ("b.csv", "")), "No part of lots has any rows");
        AssertRefused(() => Parts(y, ("a=1/a=2/a.csv", "y\n1\n")), "two folders");
    }

    [Fact]
    public void Doubts_about_parts_are_warnings()
    {
        Assert.Equal(["PARTS_DIFFER"], Parts(Using("y", ColumnUse.Values), ("a.csv", "y,g\n1,a\n"), ("b.csv", "y\n2\n")).NoteCodes());
        Assert.Empty(Parts(null, ("g=1/a.csv", "y,g\n1,1.0\n"), ("g=2/a.csv", "y\n2\n")).Notes);
        Assert.Equal(["FOLDER_DIFFERS"], Parts(null, ("g=a/a.csv", "y,g\n1,a\n2,b\n")).NoteCodes());
        var summed = Parts(Using("y", ColumnUse.Values), ("a.csv", "y,g\n1,a\n2,b\n"), ("b.csv", "g,y\na,1\nb,2\nc,2\nTotal,5\n"));
        Assert.Contains("line 5 in b.csv", Assert.Single(summed.Notes).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Each_part_has_its_own_separator_and_decimal_mark() => Assert.Equal(
        [1.5, 1.234], Parts(Using("y", ColumnUse.Values), ("a.csv", "y;g\n1,5;a\n"), ("b.csv", "y,g\n1.234,a\n")).NumbersOf("y"));

    [Theory]
    [InlineData("t", "t/", "a.csv b.txt x=1/c.csv x=1/y=2/d.csv")]
    [InlineData("t/*.csv", "t/", "a.csv")]
    [InlineData("t/**/*.csv", "t/", "a.csv x=1/c.csv x=1/y=2/d.csv")]
    [InlineData("x=?", "", "x=1/c.csv x=1/y=2/d.csv")]
    [InlineData("/**/y=*/**/d*", "/", "x=1/y=2/d.csv")]
    public void Patterns_choose_parts_in_order_and_pass_over_markers(string text, string root, string chosen)
    {
        string[] names =
            ["x=1/y=2/d.csv", "b.txt", "_SUCCESS", "x=1/", "x=1/c.csv", "x=1/.c.csv.crc", "_temporary/0/e.csv", "a.csv", "x=1_$folder$"];
        var pattern = new PartPattern(text);

        var parts = pattern.Choose(names.Select(name => new TablePart(name, 1, () => Stream.Null)), text);

        Assert.Equal((root, chosen), (pattern.Root, string.Join(' ', parts.Select(part => part.Name))));
    }

    [Fact]
    public void Local_folders_and_patterns_are_listed()
    {
        var folder = Directory.CreateTempSubdirectory();
        try
        {
            foreach (string lot in new[] { "B", "A" })
                File.WriteAllText(Path.Combine(folder.CreateSubdirectory($"lot={lot}").FullName, "0.csv"), "y\n1\n");
            File.WriteAllText(Path.Combine(folder.FullName, "_SUCCESS"), "done");

            Assert.Equal("AB", string.Concat(TableReader.Read(folder.FullName).TextOf("lot")));
            Assert.Equal("B", string.Concat(TableReader.Read(Path.Combine(folder.FullName, "*B", "*.csv")).TextOf("lot")));
            AssertRefused(() => TableReader.Read(Path.Combine(folder.FullName, "*.csv")), "No file matches");
            folder.CreateSubdirectory("_delta_log");
            AssertRefused(() => TableReader.Read(folder.FullName), "Delta Lake");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static Table Parts(ReadOptions? options, params (string Name, string Text)[] parts) => TableReader.Read(
        new TableSource(
            parts.Select(part => new TablePart(part.Name, part.Text.Length, () => new MemoryStream(Encoding.UTF8.GetBytes(part.Text)))),
                "lots"),
        options);
}
