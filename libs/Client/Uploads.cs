using System.Security.Cryptography;
using Google.Rpc;
using Grpc.Core;
using Varcomp.V1;

namespace Varcomp.Contracts;

internal static class Uploads
{
    /// <summary>The most parts of a job's table, which must all be named in one message.</summary>
    public const int MostParts = 10_000;

    private const int AtOnce = 2;

    /// <summary>Uploads a table, whole or part by part, and names it in a request.</summary>
    public static async Task AttachAsync(
        this DatasetService.DatasetServiceClient datasets, CreateJobRequest request, TableSource source,
        CancellationToken cancellation = default)
    {
        request.DataName = source.Name;
        if (source.Stream is { } whole)
        {
            request.DatasetId = await datasets.UploadAsync(whole, cancellation);
            return;
        }

        CheckCount(source.Parts.Count);
        var parts = source.Parts.Select(part => new DataPart { Name = part.Name }).ToArray();
        var options = new ParallelOptions { MaxDegreeOfParallelism = AtOnce, CancellationToken = cancellation };
        await Parallel.ForAsync(0, parts.Length, options, async (index, stopped) =>
        {
            await using var data = source.Parts[index].Length > 0 ? source.Parts[index].Open() : Stream.Null;
            parts[index].DatasetId = await datasets.UploadAsync(data, stopped);
        });
        request.Analysis = request.Analysis.Clone();
        request.Analysis.Parts.Add(parts);
    }

    public static void CheckCount(int parts)
    {
        if (parts > MostParts)
            throw new InputException($"The table has {parts:N0} parts, over a job's limit of {MostParts:N0}.") { Field = "parts" };
    }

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
