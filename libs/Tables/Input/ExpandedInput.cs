namespace Varcomp.Tables.Input;

/// <summary>Decompresses a file within the size limits, and refuses data that is damaged or cut short.</summary>
/// <param name="kind">What to call the format, such as "gzip".</param>
internal abstract class ExpandedInput(string name, string kind, long limit) : ForwardStream
{
    private long produced;

    /// <summary>The compressed bytes that have been read.</summary>
    protected abstract long Consumed { get; }

    public sealed override int Read(Span<byte> buffer)
    {
        int count;
        try
        {
            count = Expand(buffer);
        }
        catch (Exception e) when (e is InvalidDataException or EndOfStreamException)
        {
            throw new InputException($"{name} is a {kind} file that is damaged or cut short. Copy or compress it again.", e);
        }

        produced += count;
        Limits.CheckExpansion(name, produced, Consumed, "Decompress it first.", limit);
        return count;
    }

    /// <exception cref="InvalidDataException">The data is damaged.</exception>
    protected abstract int Expand(Span<byte> buffer);
}
