using Google.Rpc;
using Varcomp.Services.Hosting;

namespace Varcomp.Cluster.Tests;

public sealed class WorkerFaultTests(TestCluster cluster) : ClusterTest(cluster)
{
    [ClusterFact]
    public async Task A_worker_killed_in_mid_fit_is_replaced_by_another()
    {
        var doomed = await StartWorkerAsync();
        var (job, cue) = await HoldInMidFitAsync();

        doomed.Kill();
        cue.IsHeld = false;
        await LoseLeaseAsync(job);
        await StartWorkerAsync();

        await AssertEndsOnceUndisturbedAsync(job);
        Assert.Equal(2, cue.Runs);
        await AssertRetriesAsync(job, "lease_lost");
    }

    [ClusterFact]
    public async Task SIGTERM_lets_a_fit_finish_and_leaves_new_ones_to_others()
    {
        var worker = await StartWorkerAsync();
        var (job, cue) = await HoldInMidFitAsync();

        worker.Terminate();
        await Samples.UntilAsync(async () => await HealthAsync(worker) == "503 Unhealthy");
        var (later, laterCue) = await SubmitAsync();
        await Api.WaitAsync(later, now => now.Stage == "estimation");
        cue.IsHeld = false;

        Assert.Equal(0, (await worker.ExitAsync()).ExitCode);
        await AssertEndsOnceUndisturbedAsync(job);
        Assert.Equal((1, 0), (cue.Runs, laterCue.Runs));
        await Api.Jobs.CancelJobAsync(new() { Id = later.Id });
    }

    [ClusterFact]
    public async Task The_end_of_the_drain_or_a_second_SIGTERM_hands_work_back_without_using_up_tries()
    {
        var worker = await StartWorkerAsync(environment: ("Varcomp__DrainSeconds", "0.2"));
        var (job, cue) = await HoldInMidFitAsync();

        worker.Terminate();
        Assert.Equal(0, (await worker.ExitAsync()).ExitCode);
        worker = await StartWorkerAsync();
        await cue.RunsReachAsync(2);
        worker.Terminate();
        await Samples.UntilAsync(async () => await HealthAsync(worker) == "503 Unhealthy");
        worker.Terminate();
        Assert.Equal(0, (await worker.ExitAsync()).ExitCode);

        cue.IsHeld = false;
        await StartWorkerAsync();
        await AssertEndsOnceUndisturbedAsync(job);
        await AssertRetriesAsync(job, [.. Enumerable.Repeat("handed_back", TestCluster.MaxTries)]);
    }

    [ClusterFact]
    public async Task An_idle_worker_that_freezes_holds_no_job()
    {
        var frozen = (await Task.WhenAll(StartWorkerAsync(), StartWorkerAsync()))[0];
        await using var broker = await Cluster.ConnectToBrokerAsync();
        await using var channel = await broker.CreateChannelAsync();
        await Samples.UntilAsync(async () => await channel.MessageCountAsync(MessageBus.NameOf(Stages.Estimation)) == 0);

        var logged = Cluster.Log("broker").Length;
        frozen.Signal("STOP");
        var jobs = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => SubmitAsync()));

        foreach (var (job, _) in jobs)
            await AssertEndsOnceUndisturbedAsync(job);
        // So no job waited for the broker to miss the worker's heartbeats.
        Assert.DoesNotContain("missed heartbeats", Cluster.Log("broker")[logged..]);
    }

    [ClusterOnSmallDiskFact]
    public async Task A_worker_whose_temporary_folder_is_full_is_unhealthy_and_its_step_goes_to_another()
    {
        using var disk = new SmallDisk(megabytes: 2);
        var full = await StartWorkerAsync(concurrency: 1, ("TMPDIR", disk.Path));
        disk.Fill();
        // Its model is too large to stay in memory.
        var (analysis, data) = (Samples.Fit("y ~ 1 + (1 | a)"), Samples.Crossed(rows: 20_000, levels: 5000));
        var job = await Api.SubmitAsync(analysis, data);
        await Samples.UntilAsync(() => Task.FromResult(Retries(job).Any()));
        Assert.Equal("503 Unhealthy", await HealthAsync(full));

        await StartWorkerAsync();

        Assert.Equal(Samples.InProcess(analysis, data), (await Api.WaitAsync(job)).Result.Untimed());
        await AssertRetriesAsync(job, "handed_back");
        disk.Empty();
        await BecomesHealthyAsync(full);
        full.Kill();
    }

    [ClusterFact]
    public async Task A_fit_too_large_for_a_worker_goes_to_another_or_fails_with_the_memory_that_it_needs()
    {
        var large = await StartWorkerAsync(concurrency: 1);
        var (_, cue) = await HoldInMidFitAsync();
        var small = await StartWorkerAsync(environment: ("DOTNET_GCHeapHardLimit", "2000000"));
        var (analysis, data) = (Samples.Fit("y ~ 1 + (1 | a) + (1 | b)"), Samples.Crossed(rows: 30_000, levels: 2400));
        analysis.Fit.Effects = false;
        analysis.Fit.Algorithm = "one-step";

        var job = await Api.SubmitAsync(analysis, data);
        await Samples.UntilAsync(() => Task.FromResult(Retries(job).Any()));
        cue.IsHeld = false;
        job = await Api.WaitAsync(job);
        large.Kill();
        var stranded = await Api.SubmitAsync(analysis, data);
        await Samples.UntilAsync(() => Task.FromResult(Retries(stranded).Any()));
        await Cluster.QueryAsync($"""UPDATE "Steps" SET "DueAt" = "DueAt" - interval '10 s' WHERE "JobId" = '{stranded.Id}'""");
        var error = (await Api.WaitAsync(stranded)).Error;

        var details = error.GetDetail<ErrorInfo>();
        Assert.Equal(
            ((int)Code.ResourceExhausted, "OUT_OF_MEMORY", "34"), (error.Code, details.Reason, details.Metadata["limit_megabytes"]));
        Assert.Contains($"needs about {details.Metadata["needed_megabytes"]} MB", error.Message);
        Assert.Equal(JobState.Succeeded, job.State);
        await BecomesHealthyAsync(small);
        await AssertRetriesAsync(job, "shortage");
    }

    [ClusterFact]
    public async Task A_step_that_always_crashes_its_worker_fails_with_the_reason_and_its_neighbour_does_not()
    {
        var worker = await StartWorkerAsync();
        var (neighbour, neighbourCue) = await HoldInMidFitAsync();
        var (job, cue) = await HoldInMidFitAsync(crashes: true);

        cue.IsHeld = false;
        await worker.ExitAsync();
        cue.IsHeld = true;
        await Task.WhenAll(LoseLeaseAsync(job), LoseLeaseAsync(neighbour));

        // Two slots may claim at once. The worker then runs either step, and hands back the other.
        worker = await StartWorkerAsync();
        await Samples.UntilAsync(async () =>
            cue.Runs + neighbourCue.Runs > 2 && await IsFittingAsync(job) != await IsFittingAsync(neighbour));
        Assert.Equal(3, cue.Runs + neighbourCue.Runs);
        neighbourCue.IsHeld = false;
        await cue.RunsReachAsync(2);
        await Samples.UntilAsync(async () => !await IsFittingAsync(neighbour));
        cue.IsHeld = false;
        await worker.ExitAsync();
        await LoseLeaseAsync(job);
        if (neighbourCue.Runs == 1)
            await StartWorkerAsync();

        job = await Api.WaitAsync(job);
        Assert.Equal((JobState.Failed, "TRIES_EXHAUSTED"), (job.State, job.Error.GetDetail<ErrorInfo>().Reason));
        Assert.Contains("estimation stage lost its worker on every try", job.Error.Message);
        Assert.Equal(TestCluster.MaxTries, cue.Runs);
        await AssertEndedOnceAsync(job);
        await AssertEndsOnceUndisturbedAsync(neighbour);
    }
}
