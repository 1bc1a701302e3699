using System.IO.Compression;
using System.Text;
using Varcomp.Tables.Input;
using static Varcomp.Tables.Tests.Csv;

namespace Varcomp.Tables.Tests;

public class CompressionTests
{
    private static readonly byte[] Text = Encoding.UTF8.GetBytes("y\n" + string.Join('\n', Enumerable.Range(0, 400)));

    [Fact]
    public void Zstd_and_a_zip_of_one_table_are_read_from_files_and_pipes()
    {
        byte[] skipped = [0x50, 0x2A, 0x4D, 0x18, 1, 0, 0, 0, 9];
        byte[][] files =
            [Zstd(Text), [.. skipped, .. Zstd(Text[..99]), .. Zstd(Text[99..])], Zip(("in/", []), ("in/y.csv", Text), ("__MACOSX/y", [1]))];

        foreach (var stream in files.SelectMany(file => new Stream[] { new MemoryStream(file), new Pipe(file, 5) }))
            Assert.Equal(Read(Text).NumbersOf("y"), TableReader.Read(stream, "data").NumbersOf("y"));
        Assert.Equal(Saved.Read("kinds.csv").NumbersOf("y"), Read(Zip(("y.xlsx", Saved.Bytes("openpyxl.xlsx")))).NumbersOf("y"));
    }

    [Fact]
    public void Damage_never_changes_rows_silently()
    {
        byte[] zstd = Zstd(Text), zip = Zip(("y.csv", Text));
        for (int length = 4; length < zstd.Length; length++)
            AssertRefused(() => Read(zstd[..length]), "cut short");
        AssertRefused(() => Read(zip[..^30]), "cut short");

        // The checksum is 16 bytes into the directory's entry.
        zip[zip.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + 16]++;
        AssertRefused(() => Read(zip), "zip file that is damaged");
    }

    [Fact]
    public void Bombs_nests_and_archives_of_several_files_are_refused()
    {
        byte[] zeros = new byte[Limits.FreeExpansionBytes + 1];
        using var zstd = ZstdInput.Open(new PeekedStream(new MemoryStream(Zstd(zeros))), "data");
        using var zip = ZipInput.Open(new MemoryStream(Zip(("y.csv", zeros))), "data")!;

        foreach (var bomb in new[] { zstd, zip })
            Assert.Contains("200 times", Assert.Throws<InputException>(() => bomb.CopyTo(Stream.Null)).Message, StringComparison.Ordinal);
        AssertRefused(() => Read(Zstd(Gzip(Text))), "compressed twice");
        AssertRefused(() => Read(Zip(("y.zip", Zip(("y.csv", Text))))), "compressed twice");
        AssertRefused(() => Read(Zip(("a.csv", Text), ("b.csv", Text))), "a zip archive of 2 files");
    }

    private static byte[] Zstd(byte[] bytes)
    {
        using var compressor = new ZstdSharp.Compressor(1);
        return compressor.Wrap(bytes).ToArray();
    }

    private static byte[] Zip(params (string Name, byte[] Bytes)[] files)
    {
        var packed = new MemoryStream();
        using (var archive = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var (name, bytes) in files)
            {
                using var entry = archive.CreateEntry(name).Open();
                entry.Write(bytes);
            }
        }

        return packed.ToArray();
    }
}
