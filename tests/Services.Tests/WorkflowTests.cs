using Google.Protobuf;
using Google.Rpc;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;

namespace Varcomp.Services.Tests;

/// <summary>The guarantees: cancel stops work, a lost step runs again, and a job ends once.</summary>
public sealed class WorkflowTests
{
    private static readonly TimeSpan PastTheLease = TimeSpan.FromMinutes(31);

    [Fact]
    public async Task A_watch_shows_the_iteration_and_cancel_stops_the_computation()
    {
        var stopped = new TaskCompletionSource();
        await using var server = await TestServer.StartAsync(ScriptedStage.Endless(stopped));
        var job = await server.Api.WaitAsync(await server.Api.SubmitAsync(), job => job.Progress is not null);
        Assert.Equal((JobState.Running, "estimation", 7, 12.5), (job.State, job.Stage, job.Progress.Iteration, job.Progress.Criterion));
        var watch = server.Api.WaitAsync(job);

        await server.Api.Jobs.CancelJobAsync(new() { Id = job.Id });

        await stopped.Task.WaitAsync(Samples.Patience);
        Assert.Equal(JobState.Cancelled, (await watch).State);
        Assert.Equal([job.DatasetId], server.StoredFiles);
    }

    [Fact]
    public async Task A_job_cancelled_in_the_queue_is_never_begun()
    {
        var mailbox = new Mailbox(Stages.Design);
        await using var server = await StartAsync(mailbox);
        var job = await server.Api.SubmitAsync();
        var message = await mailbox.NextAsync();

        await server.Api.Jobs.CancelJobAsync(new() { Id = job.Id });

        Assert.Equal(job.Id, message.JobId);
        Assert.Null(await ClaimAsync(server, message));
    }

    [Fact]
    public async Task An_internal_fault_fails_the_job_without_showing_the_cause()
    {
        await using var server = await TestServer.StartAsync(
            new ScriptedStage(Stages.Inference, (_, _) => throw new InvalidOperationException("secret")));

        var job = await server.Api.RunAsync();

        Assert.Equal((JobState.Failed, (int)Code.Internal), (job.State, job.Error.Code));
        Assert.DoesNotContain("secret", job.Error.Message);
        Assert.Contains(job.TraceId, job.Error.Message);
    }

    [Fact]
    public async Task Only_the_current_lease_holder_has_its_result_taken()
    {
        var mailbox = new Mailbox(Stages.Design);
        await using var server = await StartAsync(mailbox);
        var job = await server.Api.SubmitAsync();
        var message = await mailbox.NextAsync();
        var first = await ClaimAsync(server, message);
        Assert.Null(await ClaimAsync(server, message));

        server.Skip(PastTheLease);
        var second = await NextStepAsync(server, mailbox);

        Assert.False((await server.Api.Steps.RenewLeaseAsync(new() { Lease = first.Lease })).Held);
        await server.Api.Steps.FailStepAsync(new() { Lease = first.Lease, Error = new() { Code = (int)Code.Internal } });
        Assert.False(await CompleteAsync(server, first, "late"));
        Assert.True(await CompleteAsync(server, second, "taken"));
        Assert.False(await CompleteAsync(server, second, "repeated"));
        Assert.Equal("taken", (await server.Api.WaitAsync(job)).Result.Design.Formula);
    }

    [Fact]
    public async Task A_renewed_lease_outlasts_its_first_term()
    {
        var mailbox = new Mailbox(Stages.Design);
        await using var server = await StartAsync(mailbox);
        await server.Api.SubmitAsync();
        var step = await NextStepAsync(server, mailbox);

        for (var i = 0; i < 5; i++)
        {
            server.Skip(TimeSpan.FromMinutes(10));
            await server.Api.Steps.RenewLeaseAsync(new() { Lease = step.Lease });
        }

        // A second step's lease ends later than the first term did, so its return shows that leases were looked at.
        var later = await server.Api.SubmitAsync();
        await NextStepAsync(server, mailbox);
        server.Skip(TimeSpan.FromMinutes(20));
        await server.Api.Steps.RenewLeaseAsync(new() { Lease = step.Lease });
        server.Skip(TimeSpan.FromMinutes(11));
        Assert.Equal(later.Id, (await NextStepAsync(server, mailbox)).JobId);
        Assert.True(await CompleteAsync(server, step, "slow"));
    }

    [Fact]
    public async Task A_step_that_always_loses_its_worker_fails_its_job()
    {
        var mailbox = new Mailbox(Stages.Design);
        await using var server = await StartAsync(mailbox);
        var job = await server.Api.SubmitAsync();

        for (var i = 0; i < server.Settings.MaxTries; i++)
        {
            Assert.NotNull(await NextStepAsync(server, mailbox));
            server.Skip(PastTheLease);
        }

        job = await server.Api.WaitAsync(job);
        Assert.Equal((JobState.Failed, "TRIES_EXHAUSTED"), (job.State, job.Error.GetDetail<ErrorInfo>().Reason));
    }

    [Fact]
    public async Task A_claim_whose_answer_was_lost_can_be_repeated()
    {
        var mailbox = new Mailbox(Stages.Design);
        await using var server = await StartAsync(mailbox);
        await Task.WhenAll(server.Api.SubmitAsync(), server.Api.SubmitAsync());
        var request = new ClaimStepRequest { Queue = Stages.Design, Token = "mine" };

        var first = (await server.Api.Steps.ClaimStepAsync(request)).Step;

        Assert.Equal("mine", first.Lease.Token);
        Assert.Equal(first, (await server.Api.Steps.ClaimStepAsync(request)).Step);
    }

    [Fact]
    public async Task Steps_that_lost_a_worker_together_have_their_last_tries_apart()
    {
        var mailbox = new Mailbox(Stages.Design);
        await using var server = await StartAsync(mailbox);
        await Task.WhenAll(server.Api.SubmitAsync(), server.Api.SubmitAsync());
        Assert.NotNull(await NextStepAsync(server, mailbox));
        Assert.NotNull(await NextStepAsync(server, mailbox));
        server.Skip(PastTheLease);

        var first = await NextStepAsync(server, mailbox);
        var memory = new WorkerMemory(server.Settings);
        Assert.True(memory.TryReserve(first));
        Assert.Null((await server.Api.Steps.ClaimStepAsync(new() { Queue = Stages.Design, FreeMemoryBytes = memory.Free!.Value })).Step);

        Assert.False(memory.TryReserve(await NextStepAsync(server, mailbox)));
    }

    [Fact]
    public async Task A_lost_message_is_sent_again()
    {
        var mailbox = new Mailbox(Stages.Design);
        await using var server = await StartAsync(mailbox);
        await server.Api.SubmitAsync();
        var lost = await mailbox.NextAsync();

        Assert.Equal(lost, await mailbox.NextAsync());
    }

    [Fact]
    public async Task Stopping_the_server_hands_work_back_without_using_up_tries()
    {
        using var begun = new SemaphoreSlim(0);
        var endless = new ScriptedStage(Stages.Estimation, (work, cancellation) =>
        {
            begun.Release();
            return ScriptedStage.Endless().Run(work, cancellation);
        });
        await using var server = await TestServer.StartAsync(endless);
        var job = await server.Api.SubmitAsync();

        for (var i = 1; i <= server.Settings.MaxTries; i++)
        {
            Assert.True(await begun.WaitAsync(Samples.Patience));
            await server.RestartAsync(i < server.Settings.MaxTries ? [endless] : []);
        }

        Assert.Equal(Samples.InProcess(Samples.Fit(), Samples.SleepStudy), (await server.Api.WaitAsync(job)).Result.Untimed());
    }

    [Fact]
    public async Task A_result_may_be_larger_than_one_request_message()
    {
        var large = new Result { Design = new() { Formula = new string('x', 5 << 20) } };
        await using var server = await TestServer.StartAsync(new ScriptedStage(Stages.Design, (_, _) => large));

        Assert.Equal(large, (await server.Api.RunAsync()).Result.Untimed());
    }

    // Leases so long that only the test's skips end them.
    private static Task<TestServer> StartAsync(Mailbox mailbox) =>
        TestServer.StartAsync(settings => settings with { LeaseSeconds = 30 * 60 }, mailbox);

    private static async Task<Step> ClaimAsync(TestServer server, StepReady message) =>
        (await server.Api.Steps.ClaimStepAsync(new() { StepId = message.StepId })).Step;

    // Messages may be stale or repeated.
    private static async Task<Step> NextStepAsync(TestServer server, Mailbox mailbox)
    {
        while (true)
        {
            await mailbox.NextAsync();
            if ((await server.Api.Steps.ClaimStepAsync(new() { Queue = mailbox.Name })).Step is { } step)
                return step;
        }
    }

    private static async Task<bool> CompleteAsync(TestServer server, Step step, string mark)
    {
        using var call = server.Api.Steps.CompleteStep();
        var result = new Result { Design = new() { Formula = mark } };
        await call.RequestStream.WriteAsync(new() { Lease = step.Lease, Name = Artifacts.Result, Data = result.ToByteString() });
        await call.RequestStream.CompleteAsync();
        return (await call).Accepted;
    }
}
