using System.Text;
using Varcomp.Tables.Input;
using static Varcomp.Tables.Tests.Csv;

namespace Varcomp.Tables.Tests;

public class InputTests
{
    private const string Text = "Größe (µm),site\r\n1.5,Zürich\r\n2.5,Besançon €\r\n";

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-8", false)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1252", false)]
    public void Encodings_are_told_from_files_pipes_and_gzip(string name, bool marked)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        byte[] bytes = encoding.GetBytes(marked ? "\uFEFF" + Text : Text);

        foreach (var stream in new Stream[] { new MemoryStream(bytes), new Pipe(bytes, 1), new Pipe(Gzip(bytes), 3) })
        {
            var table = TableReader.Read(stream, "data");
            Assert.Equal([1.5, 2.5], table.NumbersOf("Größe (µm)"));
            Assert.Equal(["Zürich", "Besançon €"], table["site"].Labels().Labels);
            Assert.Equal(name != "utf-8", table.NoteCodes().Contains("ENCODING"));
            Assert.True(stream.CanRead);
        }
    }

    [Fact]
    public void A_stated_encoding_is_obeyed_strictly()
    {
        byte[] bytes = CodePagesEncodingProvider.Instance.GetEncoding(1250)!.GetBytes("y,site\n1,Łódź\n");

        Assert.Equal(["Łódź"], Read(bytes, new ReadOptions { Encoding = "cp1250" })["site"].Labels().Labels);
        AssertRefused(() => Read(bytes, new ReadOptions { Encoding = "utf8" }), "not valid utf-8", "--encoding");
    }

    [Fact]
    public void Mixed_encodings_get_a_warning_and_share_their_levels()
    {
        var table = Read([.. "y,g\n1,é\n2,"u8, 0xE9]);

        Assert.Equal(["é"], table["g"].Labels().Labels);
        Assert.Contains("MIXED_ENCODING", table.NoteCodes());
    }

    [Fact]
    public void Gzip_members_are_joined() =>
        Assert.Equal([1, 2], Read([.. Gzip("y\n1\n"u8.ToArray()), .. Gzip("2\n"u8.ToArray())]).NumbersOf("y"));

    [Fact]
    public void Gzip_cut_short_never_loses_rows_silently()
    {
        byte[] whole = Gzip(Encoding.UTF8.GetBytes("y\n" + string.Join('\n', Enumerable.Range(0, 400))));

        // The last byte is the top of the length, a zero, without which the data is still whole and checked.
        for (int length = 2; length < whole.Length - 1; length++)
            AssertRefused(() => Read(whole[..length]), "cut short");
    }

    [Fact]
    public void Gzip_stops_at_its_limits()
    {
        byte[] member = Gzip(new byte[8 << 20]);
        byte[] bomb = [.. Enumerable.Repeat(member, 20).SelectMany(bytes => bytes)];

        Assert.Contains("limit of 1 MiB", Drain(new GzipInput(new MemoryStream(member), "data", 1 << 20)), StringComparison.Ordinal);
        Assert.Contains("200 times", Drain(new GzipInput(new MemoryStream(bomb), "data")), StringComparison.Ordinal);

        static string Drain(Stream stream) => Assert.Throws<InputException>(() => stream.CopyTo(Stream.Null)).Message;
    }

    [Theory]
    [InlineData("PK\u0003\u0004....", "Excel")]
    [InlineData("PAR1\u0015\u0004", "Parquet")]
    [InlineData("[{\"y\": 1}]", "JSON")]
    [InlineData("y,g\n1,a\n2,\0\u0001", "line 3: there is binary data")]
    public void Other_formats_are_named(string content, string mention) => AssertRefused(() => Read(content), "data.csv", mention);

    [Fact]
    public void Paths_are_read_or_explained()
    {
        var folder = Directory.CreateTempSubdirectory();
        try
        {
            string path = Path.Combine(folder.FullName, "named wrongly.xlsx");
            AssertRefused(() => TableReader.Read(path), path, "does not exist");
            AssertRefused(() => TableReader.Open(folder.FullName), "is a folder");
            AssertRefused(() => TableReader.Read(folder.FullName), "holds no data files");
            File.WriteAllText(path, Text);
            Assert.True(TableReader.Read(path) is { Name: "named wrongly.xlsx", RowCount: 2 });
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    [Fact]
    public void Reading_can_be_cancelled() => Assert.Throws<OperationCanceledException>(
        () => TableReader.Read(new MemoryStream("y\n1\n"u8.ToArray()), "data", null, new CancellationToken(canceled: true)));
}
