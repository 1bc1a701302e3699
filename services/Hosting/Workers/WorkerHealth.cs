using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>Whether a worker takes steps: not while it drains, or while its temporary folder has no room.</summary>
internal sealed partial class WorkerHealth(Drain drain, ILogger<WorkerHealth> logger) : IHealthCheck
{
    private const int ProbeBytes = 256 << 10;

    private volatile bool hasRoom = true;

    public bool TakesSteps => hasRoom && !drain.Begun.IsCancellationRequested;

    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default) =>
        Task.FromResult(
            drain.Begun.IsCancellationRequested ? HealthCheckResult.Unhealthy("The worker is stopping.")
            : Probe() ? HealthCheckResult.Healthy()
            : HealthCheckResult.Unhealthy("The temporary folder is full or cannot be written."));

    public async Task WaitForRoomAsync(CancellationToken cancellation)
    {
        while (!hasRoom && !Probe())
            await Task.Delay(TimeSpan.FromSeconds(1), cancellation);
    }

    /// <summary>Whether a small temporary file can be written now.</summary>
    public bool Probe()
    {
        try
        {
            using var file = Workspace.CreateFile();
            file.Write(new byte[ProbeBytes]);
            file.Flush();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (hasRoom)
                LogNoRoom(Path.GetTempPath(), error.Message);
            return hasRoom = false;
        }

        return hasRoom = true;
    }

    [LoggerMessage(LogLevel.Warning, "Cannot write in {Folder}, so this worker takes no steps until it can. {Reason}")]
    private partial void LogNoRoom(string folder, string reason);
}
