using System.Security.Cryptography;
using Google.Rpc;
using Grpc.Core;
using Varcomp.Contracts;

namespace Varcomp.Services.Hosting;

/// <summary>The SHA-256 that names an artifact, taken as its bytes go by. Bytes of another length have another one too.</summary>
internal sealed class Digest : IDisposable
{
    public const string TransferDamaged = "TRANSFER_DAMAGED";

    private readonly IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);

    public string Id => Convert.ToHexStringLower(hash.GetCurrentHash());

    public static bool IsId(string text) => text.Length == 64 && text.All(char.IsAsciiHexDigitLower);

    public static string Of(ReadOnlySpan<byte> data) => Convert.ToHexStringLower(SHA256.HashData(data));

    public static async Task<string> OfAsync(Stream data) => Convert.ToHexStringLower(await SHA256.HashDataAsync(data));

    /// <summary>Refuses bytes that did not arrive as they were sent.</summary>
    public static void CheckTransfer(string name, string sent, string received)
    {
        if (sent != received)
        {
            var message = $"The '{name}' changed on its way between a coordinator and a worker. Check the network, and run the job again.";
            throw Errors.WithReason(Code.DataLoss, TransferDamaged, message).ToRpcException();
        }
    }

    public void Append(ReadOnlySpan<byte> data) => hash.AppendData(data);

    public void Dispose() => hash.Dispose();
}
