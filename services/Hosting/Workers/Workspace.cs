using Google.Protobuf;
using Varcomp.Contracts;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>
/// A stage's named inputs or outputs. They can be large and readers need to seek, so all but small ones are temporary files.
/// </summary>
internal sealed class Workspace : IDisposable
{
    private const int BufferBytes = 1 << 16;

    private readonly Dictionary<string, Stream> files = [];

    public IReadOnlyCollection<string> Names => files.Keys;

    public long Size => files.Values.Sum(file => file.Length);

    public static FileStream CreateFile()
    {
        // Unix keeps an unlinked file while it is open, so even a killed process leaves nothing behind.
        var path = Path.GetTempFileName();
        var unlink = !OperatingSystem.IsWindows();
        var options = unlink ? FileOptions.None : FileOptions.DeleteOnClose;
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, BufferBytes, options);
        if (unlink)
            File.Delete(path);
        return file;
    }

    /// <summary>The named file from its start; empty if nothing was written. The workspace closes it.</summary>
    /// <param name="fetch">Gives the file if the name is new.</param>
    public Stream Open(string name, Func<Stream>? fetch = null)
    {
        var file = fetch is null || files.ContainsKey(name) ? Find(name) : files[name] = fetch();
        file.Position = 0;
        return file;
    }

    /// <summary>Gives a new name bytes that are already in memory, to be read only.</summary>
    public void Set(string name, byte[] data) => files.Add(name, new MemoryStream(data, writable: false));

    public void Append(string name, ByteString data) => Find(name).Write(data.Span);

    public IAsyncEnumerable<ByteString> ReadAsync(string name, CancellationToken cancellation) =>
        Chunks.ReadAsync(Open(name), cancellation);

    public void Dispose()
    {
        foreach (var file in files.Values)
        {
            try
            {
                file.Dispose();
            }
            catch (IOException)
            {
                // Its last bytes found no room. It is closed all the same, and nobody will read it.
            }
        }
    }

    private Stream Find(string name) => files.GetValueOrDefault(name) ?? (files[name] = new SpillingStream());

    /// <summary>In memory until it outgrows a file's buffer. ASP.NET's buffering streams either only read or only write.</summary>
    private sealed class SpillingStream : Stream
    {
        private Stream bytes = new MemoryStream();

        public override bool CanRead => true;

        public override bool CanSeek => true;

        public override bool CanWrite => true;

        public override long Length => bytes.Length;

        public override long Position { get => bytes.Position; set => bytes.Position = value; }

        public override void Flush() => bytes.Flush();

        public override long Seek(long offset, SeekOrigin origin) => bytes.Seek(offset, origin);

        public override void SetLength(long value) => bytes.SetLength(value);

        public override int ReadByte() => bytes.ReadByte();

        public override int Read(byte[] buffer, int offset, int count) => bytes.Read(buffer, offset, count);

        public override int Read(Span<byte> buffer) => bytes.Read(buffer);

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            bytes.ReadAsync(buffer, cancellationToken);

        public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            if (bytes is MemoryStream start && start.Position + buffer.Length > BufferBytes)
            {
                start.WriteTo(bytes = CreateFile());
                bytes.Position = start.Position;
            }

            bytes.Write(buffer);
        }

        protected override void Dispose(bool disposing)
        {
            bytes.Dispose();
            base.Dispose(disposing);
        }
    }
}
