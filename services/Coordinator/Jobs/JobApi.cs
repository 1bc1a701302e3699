using Google.Rpc;
using Grpc.Core;
using Varcomp.Contracts;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Access;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Jobs;

internal sealed class JobApi(JobStore jobs, JobOutputs outputs, Drain drain) : JobService.JobServiceBase
{
    public override async Task<CreateJobResponse> CreateJob(CreateJobRequest request, ServerCallContext context) =>
        new() { Job = await jobs.CreateAsync(context.Caller(), request, context.CancellationToken) };

    public override async Task<GetJobResponse> GetJob(GetJobRequest request, ServerCallContext context) =>
        new() { Job = await jobs.GetAsync(context.Caller(), request.Id, Most(request.HasMaxResultBytes, request.MaxResultBytes)) };

    public override Task<ListJobsResponse> ListJobs(ListJobsRequest request, ServerCallContext context) =>
        jobs.ListAsync(context.Caller(), request);

    public override async Task WatchJob(
        WatchJobRequest request, IServerStreamWriter<WatchJobResponse> responseStream, ServerCallContext context)
    {
        // An open stream would hold up the shutdown.
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(context.CancellationToken, drain.Over);
        try
        {
            var most = Most(request.HasMaxResultBytes, request.MaxResultBytes);
            await foreach (var job in jobs.WatchAsync(context.Caller(), request.Id, most, stop.Token))
                await responseStream.WriteAsync(new() { Job = job }, context.CancellationToken);
        }
        catch (OperationCanceledException) when (drain.Over.IsCancellationRequested)
        {
            throw Errors.WithReason(Code.Unavailable, "SHUTTING_DOWN", "The server is stopping. The job resumes when it is back.")
                .ToRpcException();
        }
    }

    public override async Task ReadResult(
        ReadResultRequest request, IServerStreamWriter<ReadResultResponse> responseStream, ServerCallContext context)
    {
        await using var result = await outputs.ResultAsync(context.Caller(), request.Id);
        foreach (var part in ResultWire.Split(result))
            await responseStream.WriteAsync(new() { Result = part }, context.CancellationToken);
    }

    public override async Task ReadModel(
        ReadModelRequest request, IServerStreamWriter<ReadModelResponse> responseStream, ServerCallContext context)
    {
        using var file = await outputs.ModelAsync(context.Caller(), request.Id);
        await foreach (var piece in Chunks.ReadAsync(file, context.CancellationToken))
            await responseStream.WriteAsync(new() { Data = piece }, context.CancellationToken);
    }

    public override async Task ReadBatch(
        ReadBatchRequest request, IServerStreamWriter<ReadBatchResponse> responseStream, ServerCallContext context)
    {
        await using var lines = await outputs.LinesAsync(context.Caller(), request.Id);
        foreach (var line in BatchLines.Read(lines))
            await responseStream.WriteAsync(new() { Result = line }, context.CancellationToken);
    }

    public override async Task<CancelJobResponse> CancelJob(CancelJobRequest request, ServerCallContext context) =>
        new() { Job = await jobs.CancelAsync(context.Caller(), request.Id) };

    public override async Task<DeleteJobResponse> DeleteJob(DeleteJobRequest request, ServerCallContext context)
    {
        await jobs.DeleteAsync(context.Caller(), request.Id);
        return new();
    }

    private static long Most(bool isGiven, int bytes) => !isGiven ? long.MaxValue
        : bytes >= 0 ? bytes
        : throw new InputException("The largest result must not be negative.") { Field = "max_result_bytes" };
}
