using System.Net;
using Npgsql;

namespace Varcomp.Cluster.Tests;

public sealed class CoordinatorFaultTests(TestCluster cluster) : ClusterTest(cluster)
{
    private static readonly TimeSpan PastTheLease = TimeSpan.FromSeconds(TestCluster.LeaseSeconds + 1);

    [ClusterFact]
    public async Task A_fit_goes_on_when_one_coordinator_is_killed_and_when_both_are()
    {
        await StartWorkerAsync();
        var (first, firstCue) = await HoldInMidFitAsync();
        var (second, secondCue) = await HoldInMidFitAsync();
        using var survivor = Cluster.Connect(2);

        await KillAsync("coordinator-1");
        firstCue.IsHeld = false;
        await AssertEndsOnceUndisturbedAsync(first, survivor);

        await KillAsync("coordinator-2");
        secondCue.IsHeld = false;
        await Task.Delay(PastTheLease);
        await StartAsync("coordinator-1", "coordinator-2");

        await AssertEndsOnceUndisturbedAsync(second);
        Assert.Equal((1, 1), (firstCue.Runs, secondCue.Runs));
    }

    [ClusterFact]
    public async Task Running_and_queued_jobs_outlast_a_crash_of_the_database()
    {
        await StartWorkerAsync(concurrency: 1);
        var (running, cue) = await HoldInMidFitAsync();
        var (queued, _) = await SubmitAsync();

        await KillAsync("database");
        cue.IsHeld = false;
        var error = await Api.RefusedAsync(StatusCode.Unavailable, async () => await Api.Jobs.GetJobAsync(new() { Id = running.Id }));
        using var health = await Api.Http.GetAsync("/healthz");
        await Task.Delay(PastTheLease);
        await StartAsync("database");

        Assert.Equal(HttpStatusCode.ServiceUnavailable, health.StatusCode);
        Assert.Contains("database", error.Status.Detail);
        await AssertEndsOnceUndisturbedAsync(running);
        await AssertEndsOnceUndisturbedAsync(queued);
        Assert.Equal(1, cue.Runs);
    }

    [ClusterFact]
    public async Task Jobs_go_on_through_a_database_that_is_read_only_for_a_while()
    {
        await StartWorkerAsync(concurrency: 1);
        var (running, cue) = await HoldInMidFitAsync();
        var queued = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => SubmitAsync()));
        var request = await RequestAsync("refused");

        await WhileAsync(["read-only"], ["read-write"], async () =>
        {
            await Samples.UntilAsync(async () => await Api.HealthAsync() == "503 Unhealthy");
            cue.IsHeld = false;
            await Api.RefusedAsync(StatusCode.Unavailable, async () => await Api.Jobs.CreateJobAsync(request));
            Assert.Equal(JobState.Running, (await Api.Jobs.GetJobAsync(new() { Id = running.Id })).Job.State);
            await Task.Delay(PastTheLease);
        });

        foreach (var job in queued.Select(submitted => submitted.Job).Append(running))
            await AssertEndsOnceUndisturbedAsync(job);
        Assert.Equal((1, "200 Healthy"), (cue.Runs, await Api.HealthAsync()));
    }

    [ClusterFact]
    public async Task Other_jobs_go_on_while_a_coordinator_is_frozen_with_a_job_locked()
    {
        await StartWorkerAsync(concurrency: 3);
        var (locked, lockedCue) = await HoldInMidFitAsync();
        var (running, cue) = await HoldInMidFitAsync();
        await using var stuck = new NpgsqlConnection(Cluster.ConnectionString("postgres"));
        await stuck.OpenAsync();
        await using var hold = new NpgsqlCommand($"""BEGIN; SELECT 1 FROM "Jobs" WHERE "Id" = '{locked.Id}' FOR NO KEY UPDATE""", stuck);
        await hold.ExecuteNonQueryAsync();

        // Each in turn, since a worker picks its coordinator at random.
        foreach (var frozen in (int[])[2, 1])
        {
            using var other = Cluster.Connect(3 - frozen);
            var request = await RequestAsync(Guid.NewGuid().ToString("N"));
            await WhileAsync(["freeze", $"coordinator-{frozen}"], ["thaw", $"coordinator-{frozen}"], async () =>
                await AssertEndsOnceUndisturbedAsync((await other.Jobs.CreateJobAsync(request)).Job, other));
        }

        (cue.IsHeld, lockedCue.IsHeld) = (false, false);
        await AssertEndsOnceUndisturbedAsync(running);
        await stuck.CloseAsync();
        await AssertEndsOnceUndisturbedAsync(locked);
        Assert.Equal((1, 1), (cue.Runs, lockedCue.Runs));
    }

    [ClusterFact]
    public async Task A_request_sent_to_two_coordinators_at_once_is_one_job()
    {
        await Task.WhenAll(StartWorkerAsync(), StartWorkerAsync());
        using var other = Cluster.Connect(2);

        await Task.WhenAll(Enumerable.Range(0, 20).Select(async _ =>
        {
            var request = await RequestAsync(Guid.NewGuid().ToString("N"));
            var answers = await Task.WhenAll(
                Api.Jobs.CreateJobAsync(request).ResponseAsync, other.Jobs.CreateJobAsync(request).ResponseAsync);
            Assert.Equal(answers[0].Job.Id, answers[1].Job.Id);
            await AssertEndsOnceUndisturbedAsync(answers[0].Job, other);
            Assert.Equal(1, new Cue(Cluster.Cues, request.DataName).Runs);
        }));
    }
}
