using Google.Protobuf;
using Grpc.Core;
using Grpc.Net.Client;

namespace Varcomp.Cluster.Benchmarks;

/// <summary>One caller's calls, to the first coordinator unless they are said to go through faults.</summary>
internal sealed class Caller(GrpcChannel[] coordinators)
{
    private readonly JobService.JobServiceClient jobs = new(coordinators[0]);

    public async Task<CreateJobRequest> PrepareAsync(byte[] data, string analysisJson)
    {
        using var upload = new DatasetService.DatasetServiceClient(coordinators[0]).UploadDataset();
        foreach (var piece in data.Chunk(1 << 20))
            await upload.RequestStream.WriteAsync(new() { Data = ByteString.CopyFrom(piece) });
        await upload.RequestStream.CompleteAsync();
        return new() { DatasetId = (await upload).Dataset.Id, Analysis = Analysis.Parser.ParseJson(analysisJson) };
    }

    public async Task<string> CreateAsync(CreateJobRequest request, CancellationToken cancellation) =>
        (await jobs.CreateJobAsync(request, cancellationToken: cancellation)).Job.Id;

    /// <summary>Watches a job that must succeed.</summary>
    public async Task<Result> ResultAsync(string id, CancellationToken cancellation)
    {
        var job = await WatchAsync(jobs, id, new(deadline: DateTime.UtcNow.AddMinutes(10), cancellationToken: cancellation));
        return job.Result ?? throw new InvalidOperationException($"Job {id} ended {job.State}: {job.Error}");
    }

    /// <summary>Runs a job as a careful client would, on any coordinator that answers. One that takes five minutes is lost.</summary>
    public async Task<(Job Job, List<Result> Lines)> RunThroughFaultsAsync(CreateJobRequest request, CancellationToken cancellation)
    {
        request = new(request) { RequestId = Guid.NewGuid().ToString() };
        for (var giveUp = DateTime.UtcNow.AddMinutes(5); ; await Task.Delay(200, cancellation))
        {
            var any = new JobService.JobServiceClient(coordinators[Random.Shared.Next(coordinators.Length)]);
            var options = new CallOptions(deadline: DateTime.UtcNow.AddSeconds(5), cancellationToken: cancellation);
            try
            {
                var job = await WatchAsync(any, (await any.CreateJobAsync(request, options)).Job.Id, options);
                if (job.Result?.Batch is null)
                    return (job, []);
                using var lines = any.ReadBatch(new() { Id = job.Id }, options);
                return (job, await lines.ResponseStream.ReadAllAsync(cancellation).Select(line => line.Result).ToListAsync(cancellation));
            }
            catch (RpcException error) when (DateTime.UtcNow < giveUp && (error.Status.DebugException is not null
                || error.StatusCode is StatusCode.Unavailable or StatusCode.DeadlineExceeded or StatusCode.ResourceExhausted
                    or StatusCode.Cancelled))
            {
                // The request id makes the next try find the same job.
            }
        }
    }

    public async Task<List<string>> StoredIdsAsync()
    {
        List<string> ids = [];
        var request = new ListJobsRequest { PageSize = 1000 };
        do
        {
            var page = await jobs.ListJobsAsync(request);
            ids.AddRange(page.Jobs.Select(job => job.Id));
            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken != "");
        return ids;
    }

    private static async Task<Job> WatchAsync(JobService.JobServiceClient jobs, string id, CallOptions options)
    {
        using var watch = jobs.WatchJob(new() { Id = id }, options);
        return (await watch.ResponseStream.ReadAllAsync().LastAsync()).Job;
    }
}
