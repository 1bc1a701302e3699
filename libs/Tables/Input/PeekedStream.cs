namespace Varcomp.Tables.Input;

/// <summary>Shows a stream's first bytes without consuming them, so that a pipe's format can be told too.</summary>
internal sealed class PeekedStream : ForwardStream
{
    private readonly Stream rest;
    private readonly byte[] head = new byte[512];
    private readonly int headLength;
    private int position;

    public PeekedStream(Stream data)
    {
        rest = data;
        KnownLength = data.CanSeek ? data.Length - data.Position : 0;
        headLength = data.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
    }

    /// <summary>The length in bytes, or 0 if the stream does not tell.</summary>
    public long KnownLength { get; }

    /// <summary>The bytes that have been read from it.</summary>
    public long Consumed { get; private set; }

    /// <summary>Whether it holds nothing, or only line ends.</summary>
    public bool IsBlank => headLength < head.Length && !Head.ContainsAnyExcept("\r\n "u8);

    public ReadOnlySpan<byte> Head => new(head, position, headLength - position);

    /// <summary>Consumes <paramref name="prefix"/> if it comes next.</summary>
    public bool TrySkip(ReadOnlySpan<byte> prefix)
    {
        bool found = Head.StartsWith(prefix);
        position += found ? prefix.Length : 0;
        return found;
    }

    /// <summary>The whole content, for formats that are not read from start to end. What cannot seek is held in memory.</summary>
    public Stream Seekable(string name, CancellationToken cancellationToken)
    {
        if (rest.CanSeek && rest.Length == KnownLength)
        {
            rest.Position = 0;
            return rest;
        }

        var held = new MemoryStream();
        byte[] buffer = new byte[1 << 16];
        for (int count; (count = Read(buffer)) > 0; held.Write(buffer, 0, count))
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (held.Length + count > Limits.HeldBytes)
                throw new InputException($"{name} is over the limit of {Limits.HeldBytes >> 20:N0} MiB for a stream of this format.");
        }

        held.Position = 0;
        return held;
    }

    public override int Read(Span<byte> buffer)
    {
        int count = Math.Min(buffer.Length, headLength - position);
        Head[..count].CopyTo(buffer);
        position += count;

        // A terminal would wait for a second end of input if it were asked again.
        if (count == 0 && headLength == head.Length)
            count = rest.Read(buffer);
        Consumed += count;
        return count;
    }
}
