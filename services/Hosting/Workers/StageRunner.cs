using System.Diagnostics;
using Grpc.Core;
using Varcomp.Services.Hosting.Access;
using Varcomp.V1;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>Runs a stage's computation under a span and a stopwatch.</summary>
internal sealed class StageRunner(StageMetrics metrics, Quotas quotas)
{
    private readonly ComputeThreads threads = new();

    /// <summary>For a direct call, whose time no coordinator watches.</summary>
    public async Task<Result> RunAsync(WorkerModule stage, StageWork work, CancellationToken cancellation)
    {
        using var limited = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limited.CancelAfter(quotas.JobTime);
        try
        {
            return await RunStepAsync(stage, work, limited.Token);
        }
        catch (OperationCanceledException) when (limited.IsCancellationRequested && !cancellation.IsCancellationRequested)
        {
            throw quotas.OutOfTime.ToRpcException();
        }
        catch (Exception error) when (Shortages.Describe(error, stage.Name, estimate: 0) is { } shortage)
        {
            throw shortage.ToRpcException();
        }
    }

    public async Task<Result> RunStepAsync(WorkerModule stage, StageWork work, CancellationToken cancellation)
    {
        using var span = Telemetry.Source.StartActivity(stage.Name);
        var start = Stopwatch.GetTimestamp();
        try
        {
            cancellation.ThrowIfCancellationRequested();
            var result = await threads.RunAsync(() => stage.Run(work, cancellation));
            foreach (var part in work.Lines.Append(result))
                metrics.CountFits(part);
            return result;
        }
        finally
        {
            metrics.Time(stage.Name, Stopwatch.GetElapsedTime(start));
        }
    }
}
