using System.IO.Compression;
using System.IO.Hashing;

namespace Varcomp.Tables.Input;

/// <summary>The one file in a zip archive.</summary>
internal sealed class ZipInput(ZipArchiveEntry entry, long archiveBytes, string name) : ExpandedInput(name, "zip", Limits.DecompressedBytes)
{
    private readonly Stream content = entry.Open();
    private readonly Crc32 checksum = new();

    protected override long Consumed => Math.Min(entry.CompressedLength, archiveBytes);

    /// <summary>Null if the archive has several files, as a workbook has, or none.</summary>
    public static Stream? Open(Stream file, string name)
    {
        var archive = new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true);
        if (Files(archive) is not [var entry])
        {
            archive.Dispose();
            file.Position = 0;
            return null;
        }

        if (entry.IsEncrypted)
            throw new InputException($"{name} is a zip archive with a password. Unpack it first.");
        try
        {
            return new ZipInput(entry, file.Length, name);
        }
        catch (InvalidDataException e)
        {
            throw new InputException($"{name} is a zip archive that is damaged, or compressed by a method other than Deflate.", e);
        }
    }

    /// <summary>Without folders, and without what macOS and others add unasked.</summary>
    public static List<ZipArchiveEntry> Files(ZipArchive archive) => [.. archive.Entries.Where(entry =>
        entry.FullName.Split('/', '\\') is [not "__MACOSX", ..] path && path[^1] is not ("" or ['.', ..] or "_SUCCESS"))];

    protected override int Expand(Span<byte> buffer)
    {
        int count = content.Read(buffer);
        checksum.Append(buffer[..count]);
        Damage.Unless(count > 0 || buffer.IsEmpty || checksum.GetCurrentHashAsUInt32() == entry.Crc32);
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            content.Dispose();
            entry.Archive.Dispose();
        }

        base.Dispose(disposing);
    }
}
