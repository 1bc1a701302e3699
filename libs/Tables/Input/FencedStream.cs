namespace Varcomp.Tables.Input;

/// <summary>A buffered view of a file that throws on a read outside the part that has been checked. It leaves the file open.</summary>
internal sealed class FencedStream(Stream file) : ForwardStream
{
    private readonly byte[] buffered = new byte[4096];
    private long bufferedStart;
    private int bufferedCount;

    public override bool CanSeek => true;

    public override long Length { get; } = file.Length;

    public override long Position { get; set; }

    public (long Start, long End) Fence { get; set; } = (0, file.Length);

    /// <summary>Bytes to show in place of the file's.</summary>
    public List<(long At, byte Value)> Corrections { get; } = [];

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = offset + (origin == SeekOrigin.Begin ? 0 : origin == SeekOrigin.End ? Length : Position);

    public byte[] ReadAt(long start, long count)
    {
        Damage.Unless(start >= Fence.Start && count >= 0 && count <= Fence.End - start);
        byte[] bytes = new byte[count];
        Position = start;
        ReadExactly(bytes);
        return bytes;
    }

    public override int ReadByte()
    {
        byte value = 0;
        ReadExactly(new Span<byte>(ref value));
        return value;
    }

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        Damage.Unless(Position >= Fence.Start && Position < Fence.End);
        buffer = buffer[..(int)Math.Min(buffer.Length, Fence.End - Position)];
        if (buffer.Length >= buffered.Length)
        {
            file.Position = Position;
            file.ReadExactly(buffer);
        }
        else
        {
            if (Position < bufferedStart || Position + buffer.Length > bufferedStart + bufferedCount)
            {
                file.Position = bufferedStart = Position;
                bufferedCount = file.ReadAtLeast(buffered, buffer.Length);
            }

            buffered.AsSpan((int)(Position - bufferedStart), buffer.Length).CopyTo(buffer);
        }

        int found = Corrections.BinarySearch((Position, 0));
        for (int i = found < 0 ? ~found : found; i < Corrections.Count && Corrections[i].At < Position + buffer.Length; i++)
            buffer[(int)(Corrections[i].At - Position)] = Corrections[i].Value;
        Position += buffer.Length;
        return buffer.Length;
    }

    // Finishing at once lets the callers of an asynchronous package wait without blocking a thread.
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) => new(Read(buffer.Span));

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        Task.FromResult(Read(buffer, offset, count));
}
