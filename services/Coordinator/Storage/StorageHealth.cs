using Microsoft.Extensions.Diagnostics.HealthChecks;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>Healthy while the database takes writes. A full disk only degrades, since callers must still get in to delete.</summary>
internal sealed class StorageHealth(Database database, DataSpace space) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        try
        {
            var isFull = space.IsFull();
            await database.ProbeAsync().WaitAsync(TimeSpan.FromSeconds(4), cancellationToken);
            return isFull ? HealthCheckResult.Degraded("The data disk is full.") : HealthCheckResult.Healthy();
        }
        catch (Exception error) when (error is AwayException or TimeoutException)
        {
            return HealthCheckResult.Unhealthy("The database does not take writes.");
        }
    }
}
