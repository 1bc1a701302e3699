using Grpc.Core;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Reads results of any size in messages that every client and proxy accepts.</summary>
internal static class LongResults
{
    /// <summary>The <c>max_result_bytes</c> to ask with.</summary>
    public const int MostAtOnce = 1 << 20;

    /// <summary>The job with its result, which is fetched in parts if it was left out.</summary>
    public static async Task<Job> WithResultAsync(this JobService.JobServiceClient jobs, Job job, CancellationToken cancellation = default)
    {
        if (!job.ResultOmitted)
            return job;
        var whole = new Result();
        using var parts = jobs.ReadResult(new() { Id = job.Id }, cancellationToken: cancellation);
        await foreach (var part in parts.ResponseStream.ReadAllAsync(cancellation))
            whole.MergeFrom(part.Result);
        return new(job) { Result = whole, ResultOmitted = false };
    }
}
