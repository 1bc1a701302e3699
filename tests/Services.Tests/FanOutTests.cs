using System.Security.Cryptography;
using Varcomp.Services.Coordinator.Jobs;
using Varcomp.Services.Estimation;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

/// <summary>Jobs of hundreds of steps.</summary>
public sealed class FanOutTests
{
    private const int Steps = 200;

    [Fact]
    public async Task A_large_job_takes_turns_with_a_small_one_that_fans_out_too()
    {
        using var turns = new SemaphoreSlim(0);
        await using var server = await StartAsync(turns);
        var large = await server.Api.WaitAsync(await server.Api.SubmitAsync(FanOut.Analysis), job => job.State == JobState.Running);
        var study = new SimulateAnalysis { Model = new() { Formula = Samples.Formula }, Variances = { 600, 35, 650 }, Replicates = 1001 };
        var small = await server.Api.WaitAsync(await server.Api.SubmitAsync(new() { Simulate = study }), job => job.StepsPlanned == 2);

        // Only the step that is running and those already on offer may finish.
        turns.Release(1 + JobLifecycle.OfferedAtOnce);

        Assert.Equal(JobState.Succeeded, (await server.Api.WaitAsync(small)).State);
        large = await server.Api.WaitAsync(large, job => job.StepsDone == 1 + JobLifecycle.OfferedAtOnce);
        Assert.Equal((JobState.Running, Steps), (large.State, large.StepsPlanned));
    }

    [Fact]
    public async Task The_command_shows_a_bar_of_steps_done()
    {
        using var turns = new SemaphoreSlim(0);
        await using var server = await StartAsync(turns);
        var job = await server.Api.SubmitAsync(FanOut.Analysis);
        using var watch = new Child(Child.Cli, ["jobs", "watch", job.Id, "--server", server.Api.Url]);

        var shown = watch.WaitForErrorLineAsync($" of {Steps} estimation steps");
        while (await Task.WhenAny(shown, Task.Delay(300)) != shown)
            turns.Release();

        await shown;
    }

    [Fact]
    public async Task Each_step_runs_once_on_the_whole_input_and_results_merge_in_order()
    {
        // Too large to travel with the claim.
        var data = RandomNumberGenerator.GetBytes(200_000);
        var stage = new ScriptedStage(Stages.Estimation, (work, _) =>
        {
            var hash = Convert.ToHexStringLower(SHA256.HashData(work.Inputs.Open(Artifacts.Data)));
            return new() { Fit = new() { Notes = { $"{work.Index} {hash}" } } };
        });
        await using var server = await TestServer.StartAsync(new FanOut(Steps), stage);

        var job = await server.Api.RunAsync(FanOut.Analysis, data);

        Assert.Equal(Enumerable.Range(0, Steps).Select(index => $"{index} {job.DatasetId}"), job.Result.Fit.Notes);
        Assert.Equal((Steps, Steps), (job.StepsDone, job.StepsPlanned));
        Assert.Equal(1, await server.CountBlobsAsync());
    }

    // One worker, on which each step of the large job waits for a turn.
    private static Task<TestServer> StartAsync(SemaphoreSlim turns) => TestServer.StartAsync(
        settings => settings with { Concurrency = 1 },
        new FanOut(Steps),
        new ScriptedStage(Stages.Estimation, (work, cancellation) =>
        {
            if (work.Analysis.Check is null)
                return new EstimationModule().Run(work, cancellation);
            turns.Wait(cancellation);
            return new();
        }));
}
