using System.Diagnostics;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Microsoft.Extensions.Logging;
using Varcomp.V1;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>Does steps for the coordinator: claim one, fetch the inputs, compute, and send the outputs with the next claim.</summary>
internal sealed partial class StepWorker(
    CoordinatorLink coordinator, LeaseKeeper leases, StepInputs inputs, StepOutputs outputs, StageRunner runner, WorkerMemory memory,
    WorkerHealth health, Drain drain, ILogger<StepWorker> logger)
{
    // Steps tend to come in runs, and a claim that is already waiting spares the next one its trip through the broker.
    private static readonly Duration Linger = TimeSpan.FromMilliseconds(500).ToDuration();

    private readonly string id = Guid.NewGuid().ToString("N");

    /// <summary>Works on a queue, one step at a time, until it has none for this worker.</summary>
    public async Task WorkAsync(WorkerModule stage, string queue)
    {
        try
        {
            for (var step = await ClaimAsync(Claim(queue, NewToken(), wait: null)); step is not null;)
            {
                // One token however often the claim is made, so that a step whose answer was lost is found again.
                var token = NewToken();
                ClaimStepRequest? Next() => Claim(queue, token, Linger);
                step = await RunAsync(stage, step, Next) is { } answer ? answer.Next : await ClaimAsync(Next());
            }
        }
        catch (Exception error)
        {
            if (!drain.Begun.IsCancellationRequested)
                LogFailed(error, queue);
        }
    }

    private static string NewToken() => Guid.NewGuid().ToString();

    private ClaimStepRequest? Claim(string queue, string token, Duration? wait)
    {
        var request = new ClaimStepRequest { Queue = queue, Token = token, WorkerId = id, Wait = wait };
        if (memory.Free is { } free)
            request.FreeMemoryBytes = free;
        return health.TakesSteps ? request : null;
    }

    private async Task<Step?> ClaimAsync(ClaimStepRequest? request) => request is null ? null : (await coordinator.CallAsync(
        (steps, patience) => steps.ClaimStepAsync(request, cancellationToken: patience.Token).ResponseAsync, drain.Begun)).Step;

    // Returns the answer to the next claim, if that was made.
    private async Task<FinishStepResponse?> RunAsync(WorkerModule stage, Step step, Func<ClaimStepRequest?> next)
    {
        // The message that woke this slot may have been for another job.
        using var span = ActivityContext.TryParse(step.TraceParent, null, isRemote: true, out var job)
            && job.TraceId != Activity.Current?.TraceId
            ? Telemetry.Source.StartActivity("step", ActivityKind.Consumer, job)
            : Telemetry.Source.StartActivity("step");
        span?.SetTag("varcomp.job.id", step.JobId);
        using var scope = logger.BeginScope(new Dictionary<string, object> { ["JobId"] = step.JobId, ["Stage"] = stage.Name });
        using var lease = leases.Hold(step);
        using var handBack = drain.Over.Register(lease.Stop);
        var release = new ReleaseStepRequest { Lease = step.Lease };
        try
        {
            // Things may have changed since the claim was sent. A stopping worker does not wait for a computation to notice.
            if (health.TakesSteps && memory.TryReserve(step))
                return await ComputeAsync(stage, step, lease, next).WaitAsync(drain.Over);
        }
        catch (Exception) when (drain.Over.IsCancellationRequested)
        {
            LogHandedBack(stage.Name, step.JobId);
        }
        catch (Exception error) when (lease.Token.IsCancellationRequested || error is RpcException { StatusCode: StatusCode.Aborted })
        {
            LogStopped(stage.Name, step.JobId);
            return null;
        }
        catch (Exception error) when ((Faults.Find<IOException>(error) is not null || error is UnauthorizedAccessException)
            && !health.Probe())
        {
            LogHandedBack(stage.Name, step.JobId);
        }
        catch (Exception error)
        {
            (release.Shortage, release.Crowded) = (Shortages.Describe(error, stage.Name, step.MemoryBytes), lease.WasCrowded);
            if (release.Shortage is null)
            {
                var failure = new FailStepRequest { Lease = step.Lease, Error = Faults.Describe(error, logger) };
                await ReportAsync((steps, token) => steps.FailStepAsync(failure, cancellationToken: token));
                return null;
            }

            LogShort(step.JobId, release.Shortage.Message);
        }

        await ReportAsync((steps, token) => steps.ReleaseStepAsync(release, cancellationToken: token));
        return null;

        // If no coordinator hears this, the lease runs out and the step is tried again.
        async Task ReportAsync<T>(Func<StepService.StepServiceClient, CancellationToken, AsyncUnaryCall<T>> call)
        {
            using var giveUp = new CancellationTokenSource();
            using var stopping = drain.Over.Register(() => giveUp.CancelAfter(TimeSpan.FromSeconds(10)));
            try
            {
                await coordinator.CallAsync((steps, patience) => call(steps, patience.Token).ResponseAsync, giveUp.Token);
            }
            catch (Exception error) when (error is RpcException or OperationCanceledException)
            {
                LogCutOff(stage.Name, step.JobId);
            }
        }
    }

    private async Task<FinishStepResponse?> ComputeAsync(
        WorkerModule stage, Step step, LeaseKeeper.Held lease, Func<ClaimStepRequest?> next)
    {
        using var work = new StageWork(step.Analysis)
        {
            DataName = step.DataName,
            Index = step.Index,
            OpenPart = index => inputs.OpenPart(step, index, lease.Token),
            Fetch = name => inputs.Fetch(step, name, lease.Token),
        };
        work.Report = progress => lease.Progress = progress;
        try
        {
            await inputs.FetchAsync(step, work.Inputs, lease.Token);
            work.Outputs.Set(Artifacts.Result, (await runner.RunStepAsync(stage, work, lease.Token)).ToByteArray());
        }
        finally
        {
            memory.Release(step);
        }

        var first = new CompleteStepRequest { Lease = step.Lease, Progress = lease.Progress, FitMemoryBytes = (long)work.FitMemoryBytes };
        return await outputs.SendAsync(first, work.Outputs, next(), lease.Token);
    }

    [LoggerMessage(LogLevel.Debug, "Stopped the {Stage} of job {JobId}: its lease is no longer held")]
    private partial void LogStopped(string stage, string jobId);

    [LoggerMessage(LogLevel.Information, "Handing back the {Stage} of job {JobId} unfinished")]
    private partial void LogHandedBack(string stage, string jobId);

    [LoggerMessage(LogLevel.Warning, "Handing back a step of job {JobId}. {Reason}")]
    private partial void LogShort(string jobId, string reason);

    [LoggerMessage(LogLevel.Warning, "Could not report the end of the {Stage} of job {JobId}; its lease will run out")]
    private partial void LogCutOff(string stage, string jobId);

    [LoggerMessage(LogLevel.Error, "Could not claim a step of {Queue}")]
    private partial void LogFailed(Exception error, string queue);
}
