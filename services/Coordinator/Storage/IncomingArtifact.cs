using Varcomp.Services.Hosting;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>
/// Bytes being received and hashed: in memory while below a limit, then in a file that disposing deletes unless it was kept.
/// </summary>
internal sealed class IncomingArtifact(string folder, int memoryLimit) : IDisposable
{
    private readonly Digest hash = new();
    private Stream bytes = new MemoryStream();

    /// <summary>The file, unless the bytes are in memory.</summary>
    public string? Path { get; private set; }

    public long Size { get; private set; }

    public string Id => hash.Id;

    /// <summary>The finished bytes, unless they are in the file.</summary>
    public byte[]? InMemory { get; private set; }

    /// <summary>How often the file has been sent to a bucket.</summary>
    public int Sendings { get; set; }

    public void Append(ReadOnlySpan<byte> data)
    {
        Size += data.Length;
        SpillIfLarge();
        bytes.Write(data);
        hash.Append(data);
    }

    /// <summary>Puts a file's bytes on the disk, so that no row ever names a half-written one.</summary>
    public void Finish()
    {
        SpillIfLarge();
        (bytes as FileStream)?.Flush(flushToDisk: true);
        InMemory = (bytes as MemoryStream)?.ToArray();
        bytes.Dispose();
    }

    public Stream Open() => InMemory is { } data ? new MemoryStream(data, writable: false) : File.OpenRead(Path!);

    public void Dispose()
    {
        hash.Dispose();
        bytes.Dispose();
        if (Path is not null)
            File.Delete(Path);
    }

    private void SpillIfLarge()
    {
        if (Size <= memoryLimit || bytes is not MemoryStream start)
            return;
        Path = System.IO.Path.Combine(folder, Guid.NewGuid().ToString("N"));
        start.WriteTo(bytes = new FileStream(Path, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0));
    }
}
