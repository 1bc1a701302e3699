using System.Collections.Concurrent;
using Google.Rpc;
using Grpc.Core.Interceptors;
using Microsoft.Extensions.DependencyInjection;
using Varcomp.Services.Design;
using Varcomp.Services.Estimation;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

/// <summary>Which step a worker takes next, and what that costs the coordinator.</summary>
public sealed class TurnTests
{
    private readonly Turnstile turnstile = new();

    [Fact]
    public async Task Callers_take_turns_and_a_priority_orders_only_a_callers_own_jobs()
    {
        Dictionary<string, string> keys = new() { ["lab"] = "the-key-of-the-lab", ["plant"] = "the-key-of-the-plant" };
        await using var server = await TestServer.StartAsync(
            settings => settings with { Concurrency = 1, ApiKeys = keys }, turnstile.Before(new DesignModule()));
        using var lab = server.Connect(keys["lab"]);
        using var plant = server.Connect(keys["plant"]);
        await lab.SubmitAsync();
        var (_, running) = await turnstile.NextAsync();
        foreach (var (name, priority) in new[] { ("lab low", -1), ("lab 1", 0), ("lab 2", 0), ("lab 3", 0), ("lab urgent", 9) })
            await lab.SubmitAsync(name: name, priority: priority);
        await plant.SubmitAsync(name: "plant 1", priority: -5);
        await plant.SubmitAsync(name: "plant 2", priority: -5);

        running.SetResult();

        Assert.Equal(["plant 1", "lab urgent", "plant 2", "lab 1", "lab 2", "lab 3", "lab low"], await turnstile.LetThroughAsync(7));
    }

    [Fact]
    public async Task A_worker_takes_no_more_than_fits_in_its_memory_and_only_tiny_steps_pass_one_that_waits_for_room()
    {
        var design = new ScriptedStage(Stages.Design, (work, cancellation) =>
        {
            var result = new DesignModule().Run(work, cancellation);
            work.FitMemoryBytes = 1e6 * int.Parse(work.DataName, System.Globalization.CultureInfo.InvariantCulture);
            return result;
        });
        await using var server = await TestServer.StartAsync(
            settings => settings with { Concurrency = 2, StepMemoryMegabytes = 1000 }, design, turnstile.Before(new EstimationModule()));
        async Task QueueAsync(string megabytes) =>
            await server.Api.WaitAsync(await server.Api.SubmitAsync(name: megabytes), job => job.Stage == Stages.Estimation);

        async Task<TaskCompletionSource> ArrivesAsync(string megabytes)
        {
            var (name, pass) = await turnstile.NextAsync();
            Assert.Equal(megabytes, name);
            return pass;
        }

        await QueueAsync("600");
        var first = await ArrivesAsync("600");
        foreach (var megabytes in (string[])["700", "350", "1"])
            await QueueAsync(megabytes);

        // One slot is free at a time. Two that claimed together would each get a step, and their answers could come in either order.
        var tiny = await ArrivesAsync("1");
        first.SetResult();
        var large = await ArrivesAsync("700");
        await QueueAsync("2");
        tiny.SetResult();
        await ArrivesAsync("2");
        large.SetResult();
        await ArrivesAsync("350");
    }

    [Fact]
    public async Task A_step_that_runs_out_of_memory_beside_another_is_tried_alone_before_its_job_fails()
    {
        var tries = 0;
        var greedy = new ScriptedStage(Stages.Estimation, (work, cancellation) => work.DataName == "greedy" && ++tries > 0
            ? throw new AggregateException(new InsufficientMemoryException())
            : turnstile.Before(new EstimationModule()).Run(work, cancellation));
        await using var server = await TestServer.StartAsync(greedy);
        var neighbour = await server.Api.SubmitAsync();
        var (_, pass) = await turnstile.NextAsync();

        var error = (await server.Api.WaitAsync(await server.Api.SubmitAsync(name: "greedy"))).Error;
        pass.SetResult();

        Assert.Equal(((int)Code.ResourceExhausted, "OUT_OF_MEMORY", 2), (error.Code, error.GetDetail<ErrorInfo>().Reason, tries));
        Assert.Equal(JobState.Succeeded, (await server.Api.WaitAsync(neighbour)).State);
    }

    [Fact]
    public async Task One_call_renews_all_of_a_workers_leases()
    {
        ConcurrentQueue<object> calls = [];
        await using var server = await TestServer.StartAsync(
            settings => settings with { Concurrency = 5 }, turnstile.Before(new DesignModule()), Recording(calls));

        await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => server.Api.SubmitAsync()));

        await Samples.UntilAsync(() => Task.FromResult(calls.OfType<RenewLeasesRequest>().Any(call => call.Renewals.Count == 5)));
        Assert.Empty(calls.OfType<RenewLeaseRequest>());
    }

    [Fact]
    public async Task A_queue_of_small_steps_takes_one_call_each()
    {
        ConcurrentQueue<object> calls = [];
        await using var server = await TestServer.StartAsync(
            settings => settings with { Concurrency = 1 }, turnstile.Before(new DesignModule()), Recording(calls));
        var jobs = await Task.WhenAll(Enumerable.Range(0, 10).Select(_ => server.Api.SubmitAsync(FanOut.Analysis)));

        await turnstile.LetThroughAsync(9);
        var (_, last) = await turnstile.NextAsync();

        // A call whose answer is slow is sent again as it was.
        Assert.Equal(
            (1, 9), (calls.OfType<ClaimStepRequest>().Distinct().Count(), calls.OfType<FinishStepRequest>().Distinct().Count()));
        last.SetResult();
        Assert.All(await Task.WhenAll(jobs.Select(job => server.Api.WaitAsync(job))), job => Assert.NotNull(job.Result));
    }

    private static Additions Recording(ConcurrentQueue<object> calls) =>
        new(services => services.AddGrpc(grpc => grpc.Interceptors.Add<Recorder>(calls)));

    private sealed class Recorder(ConcurrentQueue<object> calls) : Interceptor
    {
        public override Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
            TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
        {
            calls.Enqueue(request);
            return continuation(request, context);
        }
    }
}
