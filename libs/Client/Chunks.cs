using System.Runtime.CompilerServices;
using Google.Protobuf;

namespace Varcomp.Contracts;

/// <summary>Cuts a file into pieces for a gRPC stream.</summary>
internal static class Chunks
{
    // Small enough to stay off the large object heap.
    private const int Size = 64 * 1024;

    public static async IAsyncEnumerable<ByteString> ReadAsync(Stream source, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var buffer = new byte[Size];
        while (await source.ReadAsync(buffer, cancellation) is > 0 and var count)
            yield return ByteString.CopyFrom(buffer, 0, count);
    }
}
