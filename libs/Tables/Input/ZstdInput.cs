using ZstdSharp;
using ZstdSharp.Unsafe;

namespace Varcomp.Tables.Input;

internal sealed class ZstdInput : ExpandedInput
{
    private readonly string name;
    private readonly PeekedStream compressed;
    private readonly DecompressionStream zstd;

    private ZstdInput(PeekedStream data, string name)
        : base(name, "Zstandard", Limits.DecompressedBytes) =>
        (this.name, compressed, zstd) = (name, data, new DecompressionStream(data, checkEndOfStream: true, leaveOpen: true));

    protected override long Consumed => compressed.Consumed;

    // Callers that name no type of the package do not load it.
    public static Stream Open(PeekedStream data, string name) => new ZstdInput(data, name);

    protected override int Expand(Span<byte> buffer)
    {
        try
        {
            return zstd.Read(buffer);
        }
        catch (ZstdException e)
        {
            throw e.Code == ZSTD_ErrorCode.ZSTD_error_frameParameter_windowTooLarge
                ? new InputException($"{name} needs a Zstandard window over the limit of 128 MiB. Compress it without --long.", e)
                : new InvalidDataException(e.Message, e);
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            zstd.Dispose();
        base.Dispose(disposing);
    }
}
