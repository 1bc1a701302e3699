using System.Security.Cryptography;
using RabbitMQ.Client.Exceptions;
using Varcomp.Services.Hosting;

namespace Varcomp.Cluster.Tests;

/// <summary>From what release 0.1.0 left in PostgreSQL and RabbitMQ. <c>ReleaseTests</c> does the same for SQLite.</summary>
public sealed class UpgradeTests(BareCluster cluster) : ClusterTest(cluster), IClassFixture<BareCluster>
{
    private const string Database = "released";

    [ClusterFact]
    public async Task The_database_migrates_and_its_queued_jobs_finish_on_quorum_queues_beside_the_classic_ones()
    {
        await using var broker = await Cluster.ConnectToBrokerAsync();
        await using var channel = await broker.CreateChannelAsync();
        foreach (var queue in Queues.All)
            await channel.QueueDeclareAsync($"varcomp-{queue}", durable: true, exclusive: false, autoDelete: false);
        using var folder = await RestoreAsync();

        using var server = new Child(
            Child.Cli, ["serve", "--data-dir", folder.Path, .. Child.FreePorts],
            ("Varcomp__Broker", Cluster.Settings["Varcomp__Broker"]), ("Varcomp__BrokerCaFile", Cluster.Settings["Varcomp__BrokerCaFile"]),
            ("Varcomp__Database", Cluster.ConnectionString(Database)));
        using var api = await server.ConnectAsync();
        var jobs = await Task.WhenAll((await api.Jobs.ListJobsAsync(new())).Jobs.Select(job => api.WaitAsync(job)));

        Assert.Equal(Enumerable.Repeat(JobState.Succeeded, 5), jobs.Select(job => job.State));
        Assert.Empty((await api.Jobs.ListJobsAsync(new() { Labels = { "study" } })).Jobs);
        Assert.Equal((18, 3001), (jobs[0].Result.Batch.Converged, jobs[2].Result.Simulation.Replicates));
        // Bates and others (2015) give 654.9.
        Assert.All([jobs[1], jobs[3], jobs[4]], fit => Assert.Equal(654.9, fit.Result.Fit.Components[^1].Variance, 0.05));
        Assert.Empty(await Cluster.QueryAsync("""SELECT 1 FROM "Steps" UNION SELECT 1 FROM "Jobs" WHERE "Size" = 0""", Database));
        var refusal = await Assert.ThrowsAsync<OperationInterruptedException>(() =>
            channel.QueueDeclareAsync(MessageBus.NameOf(Stages.Design), durable: true, exclusive: false, autoDelete: false));
        Assert.Contains("quorum", refusal.Message);
    }

    private async Task<TempFolder> RestoreAsync()
    {
        await Cluster.QueryAsync($"CREATE DATABASE {Database}");
        await Cluster.QueryAsync(
            await File.ReadAllTextAsync(Path.Combine(AppContext.BaseDirectory, "Stored", "postgres-0.1.0.sql")), Database);
        // Or they would by now have run for too long.
        await Cluster.QueryAsync("""UPDATE "Jobs" SET "StartedAt" = now() WHERE "State" = 2""", Database);

        var folder = new TempFolder();
        var files = Directory.CreateDirectory(Path.Combine(folder.Path, "varcomp-artifacts-v1")).FullName;
        await File.WriteAllBytesAsync(
            Path.Combine(files, Convert.ToHexStringLower(SHA256.HashData(Samples.SleepStudy))), Samples.SleepStudy);
        await File.WriteAllLinesAsync(
            Path.Combine(folder.Path, "varcomp.id"), await Cluster.QueryAsync("""SELECT "Id" FROM "Installations" """, Database));
        return folder;
    }
}
