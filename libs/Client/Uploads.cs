using System.Security.Cryptography;
using Google.Rpc;
using Grpc.Core;
using Varcomp.V1;

namespace Varcomp.Contracts;

internal static class Uploads
{
    /// <summary>Streams a file to a coordinator and returns its dataset's id, which shows that it arrived whole.</summary>
    public static async Task<string> UploadAsync(
        this DatasetService.DatasetServiceClient datasets, Stream data, CancellationToken cancellation = default)
    {
        using var upload = datasets.UploadDataset(cancellationToken: cancellation);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        try
        {
            await foreach (var piece in Chunks.ReadAsync(data, cancellation))
            {
                hash.AppendData(piece.Span);
                await upload.RequestStream.WriteAsync(new() { Data = piece }, cancellation);
            }

            await upload.RequestStream.CompleteAsync();
        }
        catch (RpcException)
        {
            // The call has ended early, and its response holds the full reason.
            await upload;
            throw;
        }

        var id = (await upload).Dataset.Id;
        return id == Convert.ToHexStringLower(hash.GetCurrentHash()) ? id : throw new Google.Rpc.Status
        {
            Code = (int)Code.DataLoss,
            Message = "The file changed on its way to the server. Check the network, and send it again.",
        }.ToRpcException();
    }
}
