namespace Varcomp.Objects;

/// <summary>
/// Reads an object by ranges, which grow while the reading is in order, so that a reader of some columns fetches little else.
/// </summary>
internal sealed class ObjectStream(ObjectStore store, StoredObject source) : Stream
{
    private const int SmallestBlock = 256 << 10, LargestBlock = 8 << 20;

    private byte[] block = [];
    private long blockStart;
    private int blockLength;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => source.Size;

    public override long Position { get; set => field = value >= 0 ? value : throw new IOException("A position cannot be negative."); }

    private bool NeedsBlock => Position < Length && (Position < blockStart || Position >= blockStart + blockLength);

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        if (NeedsBlock)
            Task.Run(() => FetchAsync(CancellationToken.None)).GetAwaiter().GetResult();
        return Take(buffer);
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (NeedsBlock)
            await FetchAsync(cancellationToken);
        return Take(buffer.Span);
    }

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = offset + origin switch { SeekOrigin.Current => Position, SeekOrigin.End => Length, _ => 0 };

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private async Task FetchAsync(CancellationToken cancellation)
    {
        var size = Position == blockStart + blockLength ? Math.Clamp(4 * blockLength, SmallestBlock, LargestBlock) : SmallestBlock;
        var length = (int)Math.Min(size, Length);
        // A block near the end reaches back, since a footer is read from its last bytes.
        (blockStart, blockLength) = (size == SmallestBlock ? Math.Min(Position, Length - length) : Position, 0);
        length = (int)Math.Min(length, Length - blockStart);
        if (block.Length < length)
            block = new byte[length];
        await store.ReadAsync(source, blockStart, block.AsMemory(0, length), cancellation);
        blockLength = length;
    }

    private int Take(Span<byte> buffer)
    {
        if (Position >= Length)
            return 0;
        var count = (int)Math.Min(buffer.Length, blockStart + blockLength - Position);
        block.AsSpan((int)(Position - blockStart), count).CopyTo(buffer);
        Position += count;
        return count;
    }
}
