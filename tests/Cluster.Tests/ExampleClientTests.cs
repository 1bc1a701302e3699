namespace Varcomp.Cluster.Tests;

/// <summary>The clients in <c>examples/</c>, each with a key.</summary>
public sealed class ExampleClientTests(TestCluster cluster) : SharedWorkerTest(cluster)
{
    [ClusterFact]
    public Task Curl_uploads_a_file_runs_a_job_and_reads_the_result() =>
        AssertClientAsync("bash", "examples/curl.sh", Api.Http.BaseAddress!.GetLeftPart(UriPartial.Authority));

    [NodeFact]
    public Task Node_uploads_a_file_runs_a_job_and_reads_the_result() => AssertClientAsync("node", "examples/node/fit.mjs", Api.Url);

    [NodeFact]
    public async Task The_subscriber_hears_of_a_labelled_job_that_ended_while_it_was_away()
    {
        Task<string> ListenAsync(int count) => Shell.RunAsync(
            "node", ["examples/node/subscribe.mjs", "example", "job.ended.failed", $"{count}"],
            ("AMQP_URL", $"{Cluster.BrokerUrl}")).OutputAsync();
        var request = await RequestAsync(Guid.NewGuid().ToString("N"));
        request.Labels.Add(new Dictionary<string, string> { ["study"] = "größe 100%", ["run"] = request.RequestId });
        request.Analysis = Samples.Fit("Reaction ~ Dais");

        // Earlier tests' failures must be gone before the queue is bound.
        await Samples.UntilAsync(async () => await Cluster.QueryAsync("""SELECT 1 FROM "Events" """) is []);
        await ListenAsync(0);
        await AssertEndsOnceUndisturbedAsync((await SubmitAsync()).Job);
        var job = await Api.WaitAsync(await CreateAsync(request));

        Assert.Equal(
            $$"""{{job.Id}} JOB_STATE_FAILED key:tests {"run":"{{request.RequestId}}","study":"größe 100%"}""",
            (await ListenAsync(1)).Trim());
        Assert.Equal([job], (await Api.Jobs.ListJobsAsync(new() { Labels = { "study=größe 100%", "run" } })).Jobs);
    }

    private static async Task AssertClientAsync(string program, string script, string url)
    {
        Task<Child.Outcome> RunAsync(string formula, string key) =>
            Shell.RunAsync(program, [script, url, "examples/sleepstudy.csv", formula], ("VARCOMP_TOKEN", key), ("no_proxy", "127.0.0.1"));

        var lines = (await RunAsync(Samples.Formula, TestCluster.Key).OutputAsync()).TrimEnd().Split('\n').Select(line => line.Split('\t'));
        var misspelt = await RunAsync("Reaction ~ Dais + (1 | Subject)", TestCluster.Key);
        var stranger = await RunAsync(Samples.Formula, "the-key-of-nobody");

        Assert.Equal(
            Samples.InProcess(Samples.Fit(), Samples.SleepStudy).Fit.Components.Select(part => (part.Group, part.Term, part.Variance)),
            lines.Select(cells => (cells[0], cells[1], double.Parse(cells[2], System.Globalization.CultureInfo.InvariantCulture))));
        Assert.Equal((1, 1), (misspelt.ExitCode, stranger.ExitCode));
        Assert.Contains("Dais", misspelt.Errors);
        Assert.Contains("not one that this server knows", stranger.Errors);
    }
}
