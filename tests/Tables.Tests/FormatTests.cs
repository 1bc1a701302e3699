using System.Reflection;
using System.Runtime.Loader;
using static Varcomp.Tables.Tests.Csv;

namespace Varcomp.Tables.Tests;

public class FormatTests
{
    public static TheoryData<string> Savings { get; } =
    [
        "duckdb-snappy.parquet", "duckdb-gzip-v2.parquet", "polars-zstd.parquet", "polars-plain.arrow", "polars-lz4.arrow",
        "polars-zstd.arrows", "openpyxl.xlsx", "xlwt.xls",
    ];

    [Theory]
    [MemberData(nameof(Savings))]
    public void Each_format_gives_the_csvs_numbers_and_levels_from_files_pipes_and_gzip(string name)
    {
        var expected = Saved.Read("kinds.csv", Saved.Kinds);
        byte[] bytes = Saved.Bytes(name);
        var partway = new MemoryStream([0, .. bytes]) { Position = 1 };

        foreach (var stream in new Stream[] { new MemoryStream(bytes), partway, new Pipe(bytes, 7), new Pipe(Gzip(bytes), 100) })
        {
            var table = TableReader.Read(stream, name, Saved.Kinds);
            Assert.All(Saved.Numeric, column => Assert.Equal(expected.NumbersOf(column), table.NumbersOf(column)));
            Assert.All(Saved.Factors, column => Assert.Equal(expected.TextOf(column), table.TextOf(column)));
            Assert.All(Saved.Factors, column => Assert.Equal(expected[column].Labels().Labels, table[column].Labels().Labels));
            Assert.Equal(["LABELS_ALIKE"], table.Notes.Where(note => note.IsWarning).Select(note => note.Code));
            Assert.True(stream.CanRead);
        }
    }

    [Theory]
    [MemberData(nameof(Savings))]
    public void Each_format_obeys_the_options_that_apply_and_refuses_the_others(string name)
    {
        var table = Saved.Read(name, Using("COUNT", ColumnUse.Values) with { Missing = ["10"], Decimal = ',' });

        Assert.Equal([-3, double.NaN, double.NaN, 2, double.NaN], table.NumbersOf("count"));
        Assert.Throws<InvalidOperationException>(() => table["y"]);
        Assert.Equal(1.234, Saved.Read(name, Saved.Kinds with { Missing = ["-9"], Decimal = ',' }).NumbersOf("y")[0]);
        AssertRefused(() => Saved.Read(name, new ReadOptions { Separator = ';' }), "--separator does not apply", name);
        AssertRefused(() => Saved.Read(name, new ReadOptions { Encoding = "utf-8" }), "--encoding does not apply");
    }

    [Fact]
    public void Sheets_and_title_rows_are_refused_where_there_are_none()
    {
        AssertRefused(() => Saved.Read("kinds.csv", new ReadOptions { Sheet = "1" }), "--sheet does not apply", "delimited text");
        AssertRefused(() => Saved.Read("polars-lz4.arrow", new ReadOptions { Sheet = "1" }), "--sheet does not apply", "Arrow");
        AssertRefused(() => Saved.Read("duckdb-snappy.parquet", new ReadOptions { Skip = 1 }), "--skip does not apply", "Parquet");
    }

    [Theory]
    [MemberData(nameof(Savings))]
    public void A_file_cut_short_never_loses_rows_silently(string name)
    {
        byte[] whole = Saved.Bytes(name);
        for (int length = 8; length < whole.Length; length += 8)
        {
            Table? table = null;
            if (Record.Exception(() => table = Read(whole[..length], Saved.Kinds)) is { } error)
                Assert.IsType<InputException>(error);
            else
                Assert.True(table!.RowCount == 5 || table.NoteCodes().Contains("STREAM_UNFINISHED"));
        }
    }

    [Theory]
    [MemberData(nameof(Savings))]
    public void Reading_can_be_cancelled(string name) => Assert.Throws<OperationCanceledException>(
        () => TableReader.Read(Saved.PathOf(name), null, new CancellationToken(canceled: true)));

    [Theory]
    [InlineData("kinds.csv", "")]
    [InlineData("xlwt.xls", "ExcelDataReader")]
    [InlineData("duckdb-snappy.parquet", "Parquet")]
    [InlineData("polars-plain.arrow", "Apache.Arrow")]
    public void Only_the_package_of_the_files_format_is_loaded(string name, string package)
    {
        var context = new WatchedContext();
        var reader = context.LoadFromAssemblyPath(typeof(TableReader).Assembly.Location).GetType(typeof(TableReader).FullName!)!;
        var read = reader.GetMethods().Single(method => method.Name == "Read" && method.GetParameters()[0].ParameterType == typeof(string));

        read.Invoke(null, [Saved.PathOf(name), null, CancellationToken.None]);

        Assert.Equal(package, string.Concat(context.Asked.Intersect(["ExcelDataReader", "Parquet", "Apache.Arrow"])));
    }

    private sealed class WatchedContext : AssemblyLoadContext
    {
        public List<string?> Asked { get; } = [];

        protected override Assembly? Load(AssemblyName assemblyName)
        {
            Asked.Add(assemblyName.Name);
            return null;
        }
    }
}
