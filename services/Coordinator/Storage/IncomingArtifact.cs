using Varcomp.Services.Hosting;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>
/// Bytes being received and hashed: in memory while below a limit, then in a file that disposing deletes unless it was kept.
/// </summary>
internal sealed class IncomingArtifact(string path, int memoryLimit) : IDisposable
{
    private readonly Digest hash = new();
    private Stream bytes = memoryLimit > 0 ? new MemoryStream() : Create(path);

    public string Path => path;

    public long Size { get; private set; }

    public string Id => hash.Id;

    /// <summary>The bytes, unless they are in the file.</summary>
    public byte[]? InMemory => (bytes as MemoryStream)?.ToArray();

    public void Append(ReadOnlySpan<byte> data)
    {
        Size += data.Length;
        if (Size > memoryLimit && bytes is MemoryStream start)
            start.WriteTo(bytes = Create(path));
        bytes.Write(data);
        hash.Append(data);
    }

    /// <summary>Puts a file's bytes on the disk, so that no row ever names a half-written one.</summary>
    public void Finish()
    {
        (bytes as FileStream)?.Flush(flushToDisk: true);
        bytes.Dispose();
    }

    public void Dispose()
    {
        hash.Dispose();
        bytes.Dispose();
        if (bytes is FileStream)
            File.Delete(path);
    }

    private static FileStream Create(string path) => new(path, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0);
}
