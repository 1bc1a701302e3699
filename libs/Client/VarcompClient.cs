using Grpc.Core;
using Grpc.Net.Client;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>A connection to a coordinator. Threads may share it.</summary>
public sealed class VarcompClient : IDisposable
{
    private readonly GrpcChannel _channel;

    /// <param name="url">The coordinator's gRPC address, such as http://127.0.0.1:5001.</param>
    /// <param name="credential">An API key or a token, if the server wants one.</param>
    public VarcompClient(string url, string? credential = null)
    {
        var address = Channels.Address(url) ?? throw new ArgumentException($"'{url}' is not a server's address.", nameof(url));
        _channel = Channels.Open(address, credential);
        (Jobs, Datasets) = (new(_channel), new(_channel));
    }

    public JobService.JobServiceClient Jobs { get; }

    public DatasetService.DatasetServiceClient Datasets { get; }

    /// <summary>Uploads a file, runs an analysis on it and waits for the result. Cancelling stops the waiting, not the job.</summary>
    /// <param name="path">
    /// A file, or a folder or pattern whose files are the parts of one table, or an s3:// address for the server to read.
    /// </param>
    /// <exception cref="InputException">The file cannot be opened.</exception>
    /// <exception cref="RpcException">The server refused the job or was lost, or the job failed or was cancelled.</exception>
    public async Task<Result> RunAsync(string path, Analysis analysis, CancellationToken cancellation = default)
    {
        var isAddress = InputFile.IsAddress(path);
        using var data = isAddress ? new TableSource([], path) : TableSource.Open(path);
        var request = new CreateJobRequest { Analysis = isAddress ? new(analysis) { DataUri = path } : analysis };
        await Datasets.AttachAsync(request, data, cancellation);
        var job = (await Jobs.CreateJobAsync(request, cancellationToken: cancellation)).Job;
        using var watch = Jobs.WatchJob(new() { Id = job.Id, MaxResultBytes = LongResults.MostAtOnce }, cancellationToken: cancellation);
        await foreach (var update in watch.ResponseStream.ReadAllAsync(cancellation))
            job = update.Job;
        return job.State switch
        {
            JobState.Succeeded => (await Jobs.WithResultAsync(job, cancellation)).Result,
            JobState.Failed => throw job.Error.ToRpcException(),
            JobState.Cancelled => throw new RpcException(new Status(StatusCode.Cancelled, $"Job {job.Id} was cancelled.")),
            _ => throw new RpcException(new Status(StatusCode.Unavailable, $"The server stopped before job {job.Id} ended.")),
        };
    }

    public void Dispose() => _channel.Dispose();
}
