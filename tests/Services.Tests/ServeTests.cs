namespace Varcomp.Services.Tests;

/// <summary><c>varcomp serve</c> as a real process.</summary>
public sealed class ServeTests
{
    [Fact]
    public async Task Accepted_jobs_survive_a_kill_with_the_numbers_of_an_undisturbed_run()
    {
        // If this process is held up, the server finishes every job before the kill, which then has to be tried again.
        for (var tries = 1; !await SurvivesKillInMidJobAsync(); tries++)
            Assert.True(tries < 10, "No kill found a job running.");
    }

    [UnixFact]
    public async Task A_signal_stops_the_server_cleanly()
    {
        using var folder = new TempFolder();
        using var serve = Serve(folder);
        using var api = await serve.ConnectAsync();

        serve.Terminate();

        var outcome = await serve.ExitAsync();
        Assert.Equal((0, ""), (outcome.ExitCode, outcome.Errors));
    }

    [Fact]
    public async Task A_port_in_use_is_one_line_and_exit_2()
    {
        await using var first = await TestServer.StartAsync();
        using var folder = new TempFolder();

        var outcome = await Child.RunAsync(
            "serve", "--grpc", new Uri(first.Api.Url).Authority, "--http", "127.0.0.1:0", "--data-dir", folder.Path);

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains("the port is in use", Assert.Single(outcome.Errors.TrimEnd().Split('\n')));
    }

    private static async Task<bool> SurvivesKillInMidJobAsync()
    {
        using var folder = new TempFolder();
        var (analysis, data) = (Samples.Fit("y ~ 1 + (1 | a) + (1 | b)"), Samples.Crossed(rows: 10_000, levels: 200));
        List<Job> jobs = [];
        using (var doomed = Serve(folder))
        using (var api = await doomed.ConnectAsync())
        {
            // More jobs than the one worker has finished by then, so the kill finds some running and some queued.
            jobs.AddRange(await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => api.SubmitAsync(analysis, data))));
            await api.WaitAsync(jobs.MinBy(job => job.CreateTime)!, job => job.Stage != "design");
            doomed.Kill();
        }

        var killed = DateTime.UtcNow;
        using var revived = Serve(folder);
        using var again = await revived.ConnectAsync();
        var ended = await Task.WhenAll(jobs.Select(job => again.WaitAsync(job)));

        var expected = Samples.InProcess(analysis, data);
        Assert.All(ended, job => Assert.Equal(expected, job.Result.Untimed()));
        Assert.Equal(jobs.Count, (await again.Jobs.ListJobsAsync(new())).Jobs.Count);
        return ended.Any(job => job.StartTime.ToDateTime() < killed && job.EndTime.ToDateTime() > killed);
    }

    // With leases of a day, a restart that waited for them to run out would never finish.
    private static Child Serve(TempFolder folder) => new(
        Child.Cli,
        ["serve", .. Child.FreePorts, "--data-dir", folder.Path],
        ("Varcomp__LeaseSeconds", "86400"),
        ("Varcomp__Concurrency", "1"));
}
