using Grpc.Core;
using Varcomp.V1;

namespace Varcomp.Contracts;

internal static class Uploads
{
    /// <summary>Streams a file to a coordinator and returns its dataset's id.</summary>
    public static async Task<string> UploadAsync(
        this DatasetService.DatasetServiceClient datasets, Stream data, CancellationToken cancellation = default)
    {
        using var upload = datasets.UploadDataset(cancellationToken: cancellation);
        try
        {
            await foreach (var piece in Chunks.ReadAsync(data, cancellation))
                await upload.RequestStream.WriteAsync(new() { Data = piece }, cancellation);
            await upload.RequestStream.CompleteAsync();
        }
        catch (RpcException)
        {
            // The call has ended early, and its response holds the full reason.
            await upload;
            throw;
        }

        return (await upload).Dataset.Id;
    }
}
