namespace Varcomp.Cluster.Tests;

/// <summary>The script that starts the cluster, and what is particular to PostgreSQL.</summary>
public sealed class SetUpTests(TestCluster cluster) : ClusterTest(cluster)
{
    [ClusterFact]
    public async Task Up_ends_with_the_address_and_status_finds_the_cluster_whole()
    {
        Assert.Equal(Api.Url, Cluster.Output.TrimEnd().Split('\n')[^1]);
        Assert.DoesNotContain("stopped", await Cluster.RunAsync("status").OutputAsync());
        Assert.Contains("already running", (await Cluster.RunAsync("up")).Errors);
    }

    [ClusterFact]
    public async Task The_services_reach_the_broker_and_the_database_by_TLS()
    {
        List<string> encrypted = [];
        const string Sessions = "SELECT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE client_port > 0 AND state IS NOT NULL";
        await Samples.UntilAsync(async () => (encrypted = await Cluster.QueryAsync(Sessions)).Count > 2);

        Assert.StartsWith("amqps://", Cluster.Settings["Varcomp__Broker"]);
        Assert.True(encrypted.TrueForAll(bool.Parse));
    }

    [ClusterFact]
    public async Task A_coordinator_without_the_clusters_folder_does_not_start()
    {
        using var folder = new TempFolder();
        using var stranger = new Child(
            Child.Cli, ["serve", "--service", "coordinator", "--data-dir", folder.Path, .. Child.FreePorts],
            [.. Cluster.Settings.Select(setting => (setting.Key, setting.Value))]);

        var outcome = await stranger.ExitAsync();

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains("must share its folder", outcome.Errors);
    }

    [ClusterFact]
    public async Task A_wrong_password_stops_the_start_with_the_reason()
    {
        var broker = new UriBuilder(Cluster.Settings["Varcomp__Broker"]) { Password = "mistyped" };
        var outcomes = await Task.WhenAll(
            ServeAsync("design", "Varcomp__Broker", $"{broker}"),
            ServeAsync("coordinator", "Varcomp__Database", $"{Cluster.Settings["Varcomp__Database"]};Password=mistyped"));

        Assert.All(outcomes, outcome => Assert.Equal((2, false), (outcome.ExitCode, outcome.Errors.Contains("mistyped"))));
        Assert.Contains("error: Varcomp__Broker refused the connection. ACCESS_REFUSED", outcomes[0].Errors);
        Assert.Contains("password authentication failed", outcomes[1].Errors);
    }

    [ClusterFact]
    public async Task A_certificate_of_another_authority_or_for_another_name_stops_the_start()
    {
        using var other = new TestCertificate();
        var (broker, database) = (Cluster.Settings["Varcomp__Broker"], Cluster.Settings["Varcomp__Database"]);

        var outcomes = await Task.WhenAll(
            ServeAsync("design", "Varcomp__BrokerCaFile", other.CaFile),
            ServeAsync("design", "Varcomp__Broker", broker.Replace("127.0.0.1", "localhost")),
            ServeAsync("coordinator", "Varcomp__Database", $"{database};Root Certificate={other.CaFile}"));

        Assert.All(outcomes, outcome =>
        {
            Assert.Equal(2, outcome.ExitCode);
            Assert.Matches("error: .*certificate", outcome.Errors);
        });
    }

    [ClusterFact]
    public async Task Jobs_come_back_as_they_were_stored_in_pages_and_can_be_deleted()
    {
        var (older, newer) = ((await SubmitAsync()).Job, (await SubmitAsync()).Job);
        foreach (var job in new[] { older, newer })
            await Api.Jobs.CancelJobAsync(new() { Id = job.Id });

        var first = await Api.Jobs.ListJobsAsync(new() { PageSize = 1 });
        var second = await Api.Jobs.ListJobsAsync(new() { PageSize = 1, PageToken = first.NextPageToken });
        await Api.Jobs.DeleteJobAsync(new() { Id = newer.Id });

        Assert.Equal(
            [(newer.Id, newer.CreateTime), (older.Id, older.CreateTime)],
            first.Jobs.Concat(second.Jobs).Select(job => (job.Id, job.CreateTime)));
        await Api.RefusedAsync(StatusCode.NotFound, async () => await Api.Jobs.GetJobAsync(new() { Id = newer.Id }));
        await Api.RefusedAsync(StatusCode.NotFound, async () => await Api.Jobs.GetJobAsync(new() { Id = "\0" }));
    }

    private async Task<Child.Outcome> ServeAsync(string service, string setting, string wrong)
    {
        using var folder = new TempFolder();
        using var server = new Child(
            Child.Cli, ["serve", "--service", service, "--data-dir", folder.Path, .. Child.FreePorts],
            [.. Cluster.Settings.Select(right => (right.Key, right.Value)), (setting, wrong)]);
        return await server.ExitAsync();
    }
}
