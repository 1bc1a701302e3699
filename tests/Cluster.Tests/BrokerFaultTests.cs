using System.Text;
using System.Text.RegularExpressions;
using RabbitMQ.Client;
using Varcomp.Services.Hosting;

namespace Varcomp.Cluster.Tests;

public sealed partial class BrokerFaultTests(TestCluster cluster) : ClusterTest(cluster)
{
    [ClusterFact]
    public async Task Running_queued_and_new_jobs_outlast_a_crash_of_the_broker()
    {
        await StartWorkerAsync(concurrency: 1);
        var (running, cue) = await HoldInMidFitAsync();
        var (queued, _) = await SubmitAsync();
        await Api.WaitAsync(queued, job => job.Stage == Stages.Estimation);

        await KillAsync("broker");
        var (sentMeanwhile, _) = await SubmitAsync();
        using var worker = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        await Samples.UntilAsync(async () => !(await worker.GetAsync(new Uri(Cluster.DesignWorker, "/healthz"))).IsSuccessStatusCode);
        (await Api.Http.GetAsync("/healthz")).EnsureSuccessStatusCode();
        await StartAsync("broker");
        cue.IsHeld = false;

        foreach (var job in new[] { running, queued, sentMeanwhile })
            await AssertEndsOnceUndisturbedAsync(job);
        Assert.Equal(1, cue.Runs);
    }

    [ClusterFact]
    public async Task A_message_delivered_twice_is_computed_once()
    {
        // Only a worker declares the queue.
        (await StartWorkerAsync()).Kill();
        var (job, cue) = await SubmitAsync(held: true);
        var queue = MessageBus.NameOf(Stages.Estimation);
        await using var broker = await Cluster.ConnectToBrokerAsync();
        await using var channel = await broker.CreateChannelAsync(
            new(publisherConfirmationsEnabled: true, publisherConfirmationTrackingEnabled: true));
        List<BasicGetResult> messages = [];
        await Samples.UntilAsync(async () =>
        {
            if (await channel.BasicGetAsync(queue, autoAck: true) is { } taken && Encoding.UTF8.GetString(taken.Body.Span).Contains(job.Id))
                messages.Add(taken);
            return messages.Count > 0;
        });
        async Task DeliverAsync()
        {
            foreach (var message in messages)
                await channel.BasicPublishAsync("", queue, mandatory: true, new BasicProperties(message.BasicProperties), message.Body);
        }

        // Twice before the step starts, once while it runs, and once after the job has ended.
        await DeliverAsync();
        await DeliverAsync();
        await StartWorkerAsync();
        await cue.RunsReachAsync(1);
        await DeliverAsync();
        await Samples.UntilAsync(async () => await channel.MessageCountAsync(queue) == 0);
        cue.IsHeld = false;
        await Api.WaitAsync(job);
        await DeliverAsync();
        await AssertEndsOnceUndisturbedAsync((await SubmitAsync()).Job);

        await AssertEndsOnceUndisturbedAsync(job);
        Assert.Equal(1, cue.Runs);
        Assert.All(messages, message => Assert.True(message.BasicProperties.Persistent));
    }

    [ClusterFact]
    public async Task A_step_longer_than_the_acknowledgement_timeout_runs_once_and_its_worker_takes_other_work()
    {
        int Timeouts() => TimedOut().Count(Cluster.Log("broker"));
        await StartWorkerAsync();
        var before = Timeouts();
        var (job, cue) = await HoldInMidFitAsync();

        await Samples.UntilAsync(() => Task.FromResult(Timeouts() > before));
        await AssertEndsOnceUndisturbedAsync((await SubmitAsync()).Job);
        cue.IsHeld = false;

        await AssertEndsOnceUndisturbedAsync(job);
        Assert.Equal(1, cue.Runs);
        Assert.Empty(Retries(job));
    }

    [GeneratedRegex("timed out waiting for (a consumer|delivery) acknowledgement")]
    private static partial Regex TimedOut();
}
