using System.IO.Compression;
using System.IO.Hashing;
using System.Xml;
using Varcomp.Tables.Input;

namespace Varcomp.Tables.Workbooks;

/// <summary>Checks an .xlsx file against the limits and its checksums, and copies what ExcelDataReader needs of it.</summary>
internal static class XlsxPackage
{
    private const string Workbook = "xl/workbook.xml";

    private static readonly XmlReaderSettings Reading = new() { CloseInput = true, CheckCharacters = false, IgnoreComments = true };

    private static readonly XmlWriterSettings Writing =
        new() { CloseOutput = true, CheckCharacters = false, NewLineHandling = NewLineHandling.Entitize };

    public static MemoryStream Prepare(Stream file, string name, CancellationToken cancellationToken)
    {
        using var source = new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true);
        string folder = source.Entries.Select(NameOf).Where(path => path.Split('/') is ["workbook.xml"] or [_, "workbook.xml"])
            .OrderBy(path => path != Workbook).Select(path => path[..^"workbook.xml".Length]).FirstOrDefault("xl/");
        var parts = source.Entries.Where(entry => IsNeeded(PathOf(entry))).ToList();
        if (!parts.Exists(part => PathOf(part) == Workbook))
            throw new InputException($"{name} is {DescribeOther(source)}.");
        Damage.Unless(parts.TrueForAll(part => part.Length >= 0));
        Limits.CheckExpansion(name, parts.Sum(part => part.Length), file.Length, "Save the sheet as CSV.", Limits.HeldBytes);

        var copy = new MemoryStream();
        var copier = new XlsxCopier(name, cancellationToken);
        using (var target = new ZipArchive(copy, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var part in parts)
            {
                Verify(part);
                using var reader = XmlReader.Create(part.Open(), Reading);
                using var writer = XmlWriter.Create(target.CreateEntry(PathOf(part), CompressionLevel.Fastest).Open(), Writing);
                copier.Copy(reader, writer, PathOf(part) == "xl/sharedstrings.xml");
            }
        }

        Damage.Unless(copier.HasEverySharedString);
        return copy;

        // ExcelDataReader looks only in xl/, though a workbook's parts may be in any folder.
        string PathOf(ZipArchiveEntry entry) =>
            NameOf(entry).StartsWith(folder, StringComparison.Ordinal) ? $"xl/{NameOf(entry)[folder.Length..]}" : "";
    }

    private static string NameOf(ZipArchiveEntry entry) => entry.FullName.Replace('\\', '/').ToLowerInvariant();

    // Sheets are usually in xl/worksheets, but some writers leave them beside the workbook.
    private static bool IsNeeded(string path) => path is "xl/_rels/workbook.xml.rels" || path.Split('/') switch
    {
        ["xl", "worksheets", var sheet] => sheet.EndsWith(".xml", StringComparison.Ordinal),
        ["xl", var part] => part.EndsWith(".xml", StringComparison.Ordinal) && part is not ("calcchain.xml" or "[content_types].xml"),
        _ => false,
    };

    private static string DescribeOther(ZipArchive archive) =>
        archive.GetEntry("xl/workbook.bin") is not null ? "a binary Excel workbook (.xlsb). Save it as .xlsx or CSV"
        : archive.GetEntry("content.xml") is not null ? "an OpenDocument file (.ods). Save it as .xlsx or CSV"
        : ZipInput.Files(archive).Count is not 1 and int files
            ? $"a zip archive of {files} files, not an Excel workbook or one table. Unpack it and name a table or the folder"
            : "compressed twice. Unpack it and name the table inside";

    private static void Verify(ZipArchiveEntry part)
    {
        using var content = part.Open();
        var checksum = new Crc32();
        checksum.Append(content);
        Damage.Unless(checksum.GetCurrentHashAsUInt32() == part.Crc32);
    }
}
