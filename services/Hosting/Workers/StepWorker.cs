using Google.Protobuf;
using Grpc.Core;
using Microsoft.Extensions.Logging;
using Varcomp.V1;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>Does one step for the coordinator: claim it, fetch the inputs, compute, send the outputs.</summary>
internal sealed partial class StepWorker(CoordinatorLink coordinator, StepInputs inputs, StageRunner runner, ILogger<StepWorker> logger)
{
    public async Task<Step?> ClaimAsync(string stepId, CancellationToken cancellation)
    {
        var request = new ClaimStepRequest { StepId = stepId, Token = Guid.NewGuid().ToString() };
        var claim = await coordinator.CallAsync(
            steps => steps.ClaimStepAsync(request, deadline: DateTime.UtcNow.AddSeconds(20)).ResponseAsync, cancellation);
        return claim.Step;
    }

    public async Task RunAsync(WorkerModule stage, Step step, string jobId, CancellationToken shutdown)
    {
        using var scope = logger.BeginScope(new Dictionary<string, object> { ["JobId"] = jobId, ["Stage"] = stage.Name });
        await using var lease = new LeaseKeeper(coordinator, step, shutdown);
        try
        {
            // A stopping worker hands the step back at once, even if the computation is slow to notice.
            await WorkAsync(stage, step, lease).WaitAsync(shutdown);
        }
        catch (Exception) when (shutdown.IsCancellationRequested)
        {
            await ReportAsync((steps, options) => steps.ReleaseStepAsync(new() { Lease = step.Lease }, options));
        }
        catch (Exception error) when (lease.Token.IsCancellationRequested || error is RpcException { StatusCode: StatusCode.Aborted })
        {
            LogStopped(stage.Name, jobId);
        }
        catch (Exception error)
        {
            var cause = Faults.Describe(error, logger);
            await ReportAsync((steps, options) => steps.FailStepAsync(new() { Lease = step.Lease, Error = cause }, options));
        }

        // If no coordinator hears this, the lease runs out and the step is tried again.
        async Task ReportAsync<T>(Func<StepService.StepServiceClient, CallOptions, AsyncUnaryCall<T>> call)
        {
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(10));
            try
            {
                await coordinator.CallAsync(steps => call(steps, new(cancellationToken: patience.Token)).ResponseAsync, patience.Token);
            }
            catch (Exception error) when (error is RpcException or OperationCanceledException)
            {
                LogCutOff(stage.Name, jobId);
            }
        }
    }

    private static async Task<CompleteStepResponse> CompleteAsync(
        StepService.StepServiceClient steps, CompleteStepRequest first, Workspace outputs, CancellationToken cancellation)
    {
        using var completion = steps.CompleteStep(cancellationToken: cancellation);
        try
        {
            await completion.RequestStream.WriteAsync(first, CancellationToken.None);
            foreach (var name in outputs.Names)
            {
                using var digest = new Digest();
                await foreach (var data in outputs.ReadAsync(name, cancellation))
                {
                    digest.Append(data.Span);
                    await completion.RequestStream.WriteAsync(new() { Name = name, Data = data }, CancellationToken.None);
                }

                await completion.RequestStream.WriteAsync(new() { Name = name, Sha256 = digest.Id }, CancellationToken.None);
            }

            await completion.RequestStream.CompleteAsync();
        }
        catch (Exception error) when (error is RpcException or IOException)
        {
            // The call has ended early, and its response holds the full reason.
            await completion.ResponseAsync.WaitAsync(TimeSpan.FromSeconds(20), cancellation);
            throw;
        }

        return await completion;
    }

    private async Task WorkAsync(WorkerModule stage, Step step, LeaseKeeper lease)
    {
        var cancellation = lease.Token;
        using var work = new StageWork(step.Analysis) { DataName = step.DataName, Index = step.Index };
        work.Report = progress => lease.Progress = progress;
        await inputs.FetchAsync(step, work.Inputs, cancellation);

        var result = await runner.RunStepAsync(stage, work, cancellation);
        work.Outputs.Set(Artifacts.Result, result.ToByteArray());

        var first = new CompleteStepRequest { Lease = step.Lease, Progress = lease.Progress };
        await coordinator.CallAsync(steps => CompleteAsync(steps, first, work.Outputs, cancellation), cancellation);
    }

    [LoggerMessage(LogLevel.Debug, "Stopped the {Stage} of job {JobId}: its lease is no longer held")]
    private partial void LogStopped(string stage, string jobId);

    [LoggerMessage(LogLevel.Warning, "Could not report the end of the {Stage} of job {JobId}; its lease will run out")]
    private partial void LogCutOff(string stage, string jobId);
}
