using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

/// <summary>What is published when a job ends. <c>Cluster.Tests</c> follows it through RabbitMQ.</summary>
public sealed class EventTests
{
    private readonly Broker broker = new();

    private Additions Publishing => new(services => services.AddSingleton<IEventPublisher>(broker));

    [Fact]
    public async Task Every_way_that_a_job_ends_is_published_with_its_caller_and_labels_and_nothing_of_its_data()
    {
        await using var server = await TestServer.StartAsync(
            settings => AccessTests.WithKeys(settings) with { LeaseSeconds = 3600, MaxJobSeconds = 7200, MaxTries = 1 },
            new Mailbox(Stages.Estimation), Publishing);
        using var lab = server.Connect(AccessTests.LabKey);
        var dataset = await lab.UploadAsync(Samples.SleepStudy);
        async Task<Job> CreateAsync(string way, Analysis analysis) => await lab.WaitAsync(
            (await lab.Jobs.CreateJobAsync(
                new() { DatasetId = dataset.Id, Analysis = analysis, RequestId = way, Labels = { ["way"] = way } })).Job,
            job => job.EndTime is not null || job.Stage == Stages.Estimation);

        List<Job> jobs = [await CreateAsync("result", FanOut.Analysis), await CreateAsync("error", Samples.Fit("Reaction ~ Secret"))];
        jobs.Add((await lab.Jobs.CancelJobAsync(new() { Id = (await CreateAsync("cancel", Samples.Fit())).Id })).Job);
        var (lost, overtime) = (await CreateAsync("lost", Samples.Fit()), await CreateAsync("overtime", Samples.Fit()));
        Assert.Equal(lost.Id, (await server.Services.GetRequiredService<Coordinator.Steps.Claims>()
            .ClaimAsync(new() { Queue = Stages.Estimation }, default))!.JobId);
        foreach (var job in new[] { lost, overtime })
        {
            server.Skip(TimeSpan.FromSeconds(3601));
            jobs.Add(await lab.WaitAsync(job));
        }

        Assert.Equal(
            [StatusCode.OK, StatusCode.InvalidArgument, StatusCode.OK, StatusCode.Aborted, StatusCode.DeadlineExceeded],
            jobs.Select(job => (StatusCode)(job.Error?.Code ?? 0)));
        await Samples.EventuallyAsync(() => Assert.Equal(jobs.Count, broker.Confirmed.Distinct().Count()));
        Assert.All(jobs, job => Assert.Contains(
            new JobEnded
            {
                JobId = job.Id,
                Caller = "key:lab",
                Labels = { ["way"] = job.RequestId },
                State = job.State,
                EndTime = job.EndTime,
                RequestId = job.RequestId,
                TraceId = job.TraceId,
            },
            broker.Confirmed));
    }

    [Fact]
    public async Task An_event_waits_for_the_broker_through_the_deletion_of_its_job_and_a_restart()
    {
        broker.IsAway = true;
        await using var server = await TestServer.StartAsync(Publishing);
        var job = await server.Api.RunAsync(FanOut.Analysis);
        await server.Api.Jobs.DeleteJobAsync(new() { Id = job.Id });
        await broker.Refused.Task.WaitAsync(Samples.Patience);
        await server.Api.MetricsShowAsync(@"varcomp_events_waiting\{.*\} 1");

        await server.StopAsync();
        broker.IsAway = false;
        server.Skip(TimeSpan.FromMinutes(1));
        await server.RestartAsync(Publishing);

        await server.Api.MetricsShowAsync(@"varcomp_events_waiting\{.*\} 0");
        var ended = Assert.Single(broker.Confirmed);
        Assert.Equal((job.Id, "anyone", JobState.Succeeded), (ended.JobId, ended.Caller, ended.State));
    }

    private sealed class Broker : IEventPublisher
    {
        public bool IsAway { get; set; }

        public TaskCompletionSource Refused { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public ConcurrentQueue<JobEnded> Confirmed { get; } = [];

        public Task PublishAsync(JobEnded message, CancellationToken cancellation)
        {
            if (IsAway)
            {
                Refused.TrySetResult();
                throw new IOException("The broker is away.");
            }

            Confirmed.Enqueue(message);
            return Task.CompletedTask;
        }
    }
}
