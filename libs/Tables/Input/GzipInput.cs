using System.IO.Compression;

namespace Varcomp.Tables.Input;

internal sealed class GzipInput : ExpandedInput
{
    private readonly Compressed compressed;
    private readonly GZipStream gzip;

    public GzipInput(Stream data, string name, long limit = Limits.DecompressedBytes)
        : base(name, "gzip", limit)
    {
        compressed = new Compressed(data);
        gzip = new GZipStream(compressed, CompressionMode.Decompress);
    }

    protected override long Consumed => compressed.Consumed;

    protected override int Expand(Span<byte> buffer) => gzip.Read(buffer);

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            gzip.Dispose();
        base.Dispose(disposing);
    }

    // GZipStream takes an early end of input for the end of the data, which would lose rows silently. So one byte of
    // padding follows the input: after a whole gzip member it stops there, and only inside one does it ask for more.
    private sealed class Compressed(Stream data) : ForwardStream
    {
        private bool padded;

        public long Consumed { get; private set; }

        public override int Read(Span<byte> buffer)
        {
            if (padded)
                throw new InvalidDataException("The gzip data ends early.");
            int count = data.Read(buffer);
            Consumed += count;
            if (count > 0)
                return count;
            padded = true;
            buffer[0] = 0;
            return 1;
        }
    }
}
