using System.Diagnostics;
using System.Runtime.CompilerServices;
using Google.Protobuf;
using Grpc.Core;
using Microsoft.EntityFrameworkCore;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Datasets;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Access;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Jobs;

/// <summary>What callers do to their jobs. Another caller's job is not found.</summary>
internal sealed class JobStore(Database database, JobOutputs outputs, JobLifecycle lifecycle, Quotas quotas, TimeProvider clock)
{
    public async Task<Job> CreateAsync(string caller, CreateJobRequest request, CancellationToken cancellation)
    {
        Validate(request);
        quotas.CheckReplicates(request.Analysis);
        var job = await database.WriteAsync(
            async db => await FindRepeatAsync(db, caller, request) ?? await AddAsync(db, caller, request),
            cancellation);
        Activity.Current?.SetTag("varcomp.job.id", job.Id);
        return await WithResultAsync(job);
    }

    public async Task<Job> GetAsync(string caller, string id) =>
        await WithResultAsync(await database.ReadAsync(db => FindAsync(db, caller, id)));

    public async Task<ListJobsResponse> ListAsync(string caller, ListJobsRequest request, CancellationToken cancellation)
    {
        var state = request.State;
        if (!Enum.IsDefined(state))
            throw new InputException($"{state} is not a job state.") { Field = "state" };
        var (rows, next) = await database.ReadAsync(db =>
            (state == JobState.Unspecified ? db.Jobs : db.Jobs.Where(job => job.State == state)).Where(job => job.Owner == caller)
                .PageAsync(request.PageSize, request.PageToken, cancellation));
        return new() { Jobs = { rows.Select(JobMessages.From) }, NextPageToken = next };
    }

    public async IAsyncEnumerable<Job> WatchAsync(string caller, string id, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var changed = new Signal();
        void OnChange(string jobId)
        {
            if (jobId == id)
                changed.Raise();
        }

        database.JobChanged += OnChange;
        try
        {
            for (Job? last = null; ; await changed.WaitAsync(cancellation))
            {
                cancellation.ThrowIfCancellationRequested();
                var job = await GetAsync(caller, id);
                if (!job.Equals(last))
                    yield return last = job;
                if (job.State.IsFinal())
                    yield break;
            }
        }
        finally
        {
            database.JobChanged -= OnChange;
        }
    }

    public async Task<Job> CancelAsync(string caller, string id, CancellationToken cancellation) =>
        await WithResultAsync(await database.WriteAsync(
            async db =>
            {
                var job = await FindAsync(db, caller, id);
                if (!job.State.IsFinal())
                    await lifecycle.EndAsync(db, job, JobState.Cancelled);
                return job;
            },
            cancellation));

    public Task DeleteAsync(string caller, string id, CancellationToken cancellation) => database.WriteAsync(
        async db =>
        {
            var job = await FindAsync(db, caller, id);
            if (!job.State.IsFinal())
                throw Errors.FailedPrecondition("JOB_NOT_ENDED", id, $"Job {id} is {job.State.ToWord()}. Cancel it first.")
                    .ToRpcException();
            db.Delete(job);
            return job;
        },
        cancellation);

    public static async Task<JobRecord> FindAsync(CoordinatorContext db, string caller, string id) =>
        CoordinatorContext.CanStore(id) && await db.Jobs.FindAsync(id) is { } job && job.Owner == caller
            ? job
            : throw Errors.NotFound("job", id).ToRpcException();

    private static void Validate(CreateJobRequest request)
    {
        if (request.DatasetId == "")
            throw new InputException("A job needs the id of an uploaded dataset.") { Field = "dataset_id" };
        if (request.RequestId.Length > 128 || !CoordinatorContext.CanStore(request.RequestId))
            throw new InputException("A request id has at most 128 characters, none of them null.") { Field = "request_id" };
        if (request.DataName.Length > 4096 || !CoordinatorContext.CanStore(request.DataName))
            throw new InputException("A data name has at most 4096 characters, none of them null.") { Field = "data_name" };
        AnalysisRules.Validate(request.Analysis ?? throw new InputException("A job needs an analysis.") { Field = "analysis" });
    }

    private static string DataName(CreateJobRequest request) => request.DataName == "" ? Artifacts.Data : request.DataName;

    private static async Task<JobRecord?> FindRepeatAsync(CoordinatorContext db, string caller, CreateJobRequest request)
    {
        var requestId = request.RequestId;
        if (requestId == "" || await db.Jobs.SingleOrDefaultAsync(job => job.Owner == caller && job.RequestId == requestId) is not { } job)
            return null;
        // Messages are compared, not their bytes: a map can be written in any order.
        return job.DatasetId == request.DatasetId && job.DataName == DataName(request)
            && Analysis.Parser.ParseFrom(job.Analysis).Equals(request.Analysis)
            ? job
            : throw Errors.AlreadyExists("job", job.Id, $"The request id '{requestId}' belongs to a different job, {job.Id}.")
                .ToRpcException();
    }

    private async Task<JobRecord> AddAsync(CoordinatorContext db, string caller, CreateJobRequest request)
    {
        var dataset = await DatasetStore.FindAsync(db, caller, request.DatasetId);
        var sources = await JobOutputs.SourcesAsync(db, caller, request.Analysis);
        quotas.CheckRoomForJob(await db.UnfinishedJobs(caller).CountAsync());
        dataset.UsedAt = clock.Now();
        var job = new JobRecord
        {
            Id = Guid.NewGuid().ToString(),
            Owner = caller,
            RequestId = request.RequestId == "" ? null : request.RequestId,
            DatasetId = dataset.Id,
            DataName = DataName(request),
            Analysis = request.Analysis.ToByteArray(),
            TraceParent = Activity.Current?.Id,
            CreatedAt = clock.Now(),
        };
        db.Add(job);
        await lifecycle.AdvanceAsync(db, job, sources);
        return job;
    }

    private async Task<Job> WithResultAsync(JobRecord job)
    {
        var message = JobMessages.From(job);
        if (job.ResultId is { } id)
            message.Result = await outputs.ResultAsync(job.Id, id);
        return message;
    }
}
