using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;

namespace Varcomp.Services.Tests.Support;

/// <summary>A real worker whose computation the test supplies.</summary>
internal sealed class ScriptedStage(string name, Func<StageWork, CancellationToken, Result> run) : WorkerModule
{
    public override string Name => name;

    /// <summary>An estimation that reports iteration 7 and then computes until it is stopped.</summary>
    public static ScriptedStage Endless(TaskCompletionSource? stopped = null) => new(Stages.Estimation, (work, cancellation) =>
    {
        work.Report(new Progress { Iteration = 7, Criterion = 12.5 });
        cancellation.WaitHandle.WaitOne();
        stopped?.SetResult();
        throw new OperationCanceledException(cancellation);
    });

    public override Result Run(StageWork work, CancellationToken cancellation) => run(work, cancellation);

    public override void MapEndpoints(WebApplication app)
    {
    }

    public override void AddServices(IServiceCollection services)
    {
        base.AddServices(services);
        // A timed health check could find a full folder before the step that a test means to meet it.
        services.Configure<HealthCheckPublisherOptions>(checks => checks.Delay = TimeSpan.FromDays(1));
    }
}
