using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Microsoft.EntityFrameworkCore;
using Varcomp.Services.Coordinator.Jobs;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Steps;

/// <summary>Leases on steps. Only the holder of a step's current lease can change it, which is what ignores second results.</summary>
internal sealed class StepStore(
    Database database, ArtifactStore artifacts, StepQueue queue, JobLifecycle lifecycle, JobMonitor monitor, ServerSettings settings,
    TimeProvider clock)
{
    private readonly TimeSpan leaseDuration = TimeSpan.FromSeconds(settings.LeaseSeconds);

    public Task<Step?> ClaimAsync(string stepId, string token, CancellationToken cancellation) => database.WriteAsync(
        async db =>
        {
            var step = await FindAsync(db, stepId);
            if (step is { State: StepState.Waiting } && !await MustWaitAsync(db, step))
                await BeginAsync(db, step, token);
            return step is { State: StepState.Running } && step.LeaseToken == token ? await DescribeAsync(db, step) : null;
        },
        cancellation,
        flush: false);

    /// <summary>Opens an input, or returns null if the lease is not held.</summary>
    public Task<Stream?> OpenInputAsync(Lease? lease, string name) => database.ReadAsync(async db =>
    {
        if (await FindHeldAsync(db, lease) is not { } step)
            return null;
        try
        {
            return (Stream?)await artifacts.OpenAsync(
                db, step.Input(name) ?? throw new InputException($"The step has no input '{name}'.") { Field = "name" });
        }
        catch (DamagedArtifactException damage)
        {
            throw name is Artifacts.Data or Artifacts.SavedModel ? damage.OfDataset() : damage.OfStep(name);
        }
    });

    public async Task<bool> RenewAsync(Lease? lease, Progress? progress, CancellationToken cancellation)
    {
        // Most beats change nothing, and so need no turn at writing.
        if (await database.ReadAsync(db => FindHeldAsync(db, lease)) is not { } held)
            return false;
        if (held.DueAt > clock.Now() + (0.8 * leaseDuration) && !Record(held.Job, progress))
            return true;
        return await IfHeldAsync(
            lease,
            (_, step) =>
            {
                step.DueAt = clock.Now() + leaseDuration;
                Record(step.Job, progress);
                return Task.CompletedTask;
            },
            cancellation,
            flush: false);
    }

    public Task<bool> CompleteAsync(
        Lease? lease, Progress? progress, Dictionary<string, IncomingArtifact> outputs, CancellationToken cancellation) => IfHeldAsync(
        lease,
        async (db, step) =>
        {
            step.State = StepState.Done;
            foreach (var (name, output) in outputs)
                step.Artifacts.Add(new StepArtifact { IsOutput = true, Name = name, ArtifactId = await artifacts.KeepAsync(db, output) });
            Record(step.Job, progress);
            if (++step.Job.StepsDone == step.Job.StepsPlanned)
                await lifecycle.AdvanceAsync(db, step.Job);
        },
        cancellation);

    public Task FailAsync(Lease? lease, Status error, CancellationToken cancellation) =>
        IfHeldAsync(lease, (db, step) => lifecycle.EndAsync(db, step.Job, JobState.Failed, error), cancellation);

    public Task ReleaseAsync(Lease? lease, CancellationToken cancellation) => IfHeldAsync(
        lease,
        (db, step) =>
        {
            step.Tries--;
            queue.Offer(db, step);
            db.Effects.AfterCommit.Add(() => monitor.Retried(step, JobMonitor.HandedBack));
            return Task.CompletedTask;
        },
        cancellation);

    private static Task<StepRecord?> FindAsync(CoordinatorContext db, string id) =>
        db.Steps.Include(step => step.Job).Include(step => step.Artifacts).SingleOrDefaultAsync(step => step.Id == id);

    private static async Task<StepRecord?> FindHeldAsync(CoordinatorContext db, Lease? lease)
    {
        if (lease is null)
            throw new InputException("The call needs the step's lease.") { Field = "lease" };
        return await FindAsync(db, lease.StepId) is { State: StepState.Running } step && step.LeaseToken == lease.Token ? step : null;
    }

    /// <summary>Whether the job changed. The iterations of steps that run side by side say nothing about the job.</summary>
    private static bool Record(JobRecord job, Progress? progress)
    {
        if (job.StepsPlanned > 1 || progress?.ToByteArray() is not { } bytes
            || (job.Progress is not null && bytes.SequenceEqual(job.Progress)))
            return false;
        job.Progress = bytes;
        return true;
    }

    // A step that crashes a worker takes the worker's other steps with it. Last tries run apart, so that only the culprit fails.
    private async Task<bool> MustWaitAsync(CoordinatorContext db, StepRecord step)
    {
        var (stage, last) = (step.Stage, settings.MaxTries);
        if (step.Tries == 0 || step.Tries + 1 < last
            || !await db.Steps.AnyAsync(other => other.State == StepState.Running && other.Stage == stage && other.Tries >= last))
        {
            return false;
        }

        step.OfferedAt = step.DueAt = clock.Now();
        return true;
    }

    private async Task BeginAsync(CoordinatorContext db, StepRecord step, string token)
    {
        var now = clock.Now();
        (step.State, step.LeaseToken, step.DueAt) = (StepState.Running, token, now + leaseDuration);
        step.Tries++;
        step.Job.State = JobState.Running;
        step.Job.StartedAt ??= now;
        db.Effects.AfterCommit.Add(() => monitor.Claimed(step, now - step.OfferedAt));
        await queue.OfferNextAsync(db, step.Job);
    }

    private async Task<Step> DescribeAsync(CoordinatorContext db, StepRecord step)
    {
        var message = new Step
        {
            Lease = new() { StepId = step.Id, Token = step.LeaseToken },
            LeaseDuration = leaseDuration.ToDuration(),
            Index = step.Index,
            RoundSize = step.Job.StepsPlanned,
            Analysis = Analysis.Parser.ParseFrom(step.Job.Analysis),
            DataName = step.Job.DataName,
            Inputs = { step.Artifacts.ToDictionary(input => input.Name, input => input.ArtifactId) },
        };
        var small = await artifacts.ReadSmallAsync(db, [.. message.Inputs.Values]);
        foreach (var (name, id) in message.Inputs.Where(input => small.ContainsKey(input.Value)))
            message.SmallInputs[name] = UnsafeByteOperations.UnsafeWrap(small[id]);
        return message;
    }

    private Task<bool> IfHeldAsync(
        Lease? lease, Func<CoordinatorContext, StepRecord, Task> change, CancellationToken cancellation, bool flush = true) =>
        database.WriteAsync(
            async db =>
            {
                if (await FindHeldAsync(db, lease) is not { } step)
                    return false;
                await change(db, step);
                return true;
            },
            cancellation,
            flush);
}
