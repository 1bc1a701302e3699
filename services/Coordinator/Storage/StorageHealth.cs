using Microsoft.Extensions.Diagnostics.HealthChecks;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>Healthy while the database takes writes. A full disk or an absent bucket only degrades, since much still works.</summary>
internal sealed class StorageHealth(Database database, DataSpace space, IArtifactFiles files) : IHealthCheck
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(4);

    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        try
        {
            var isFull = space.IsFull();
            var hasFiles = HasFilesAsync(cancellationToken);
            await database.ProbeAsync().WaitAsync(Patience, cancellationToken);
            return isFull ? HealthCheckResult.Degraded("The data disk is full.")
                : await hasFiles ? HealthCheckResult.Healthy()
                : HealthCheckResult.Degraded("The artifact store cannot be used.");
        }
        catch (Exception error) when (error is AwayException or TimeoutException)
        {
            return HealthCheckResult.Unhealthy("The database does not take writes.");
        }
    }

    private async Task<bool> HasFilesAsync(CancellationToken cancellation)
    {
        try
        {
            return !files.IsRemote || await files.ReadInstallationAsync().WaitAsync(Patience, cancellation) is not null;
        }
        catch (Exception error) when (error is AwayException or TimeoutException)
        {
            return false;
        }
    }
}
