using System.Net;
using System.Net.Sockets;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

/// <summary>The real command against a server in this process.</summary>
public sealed class CliTests(SharedServer server) : IClassFixture<SharedServer>
{
    private static readonly string[] Fit = ["fit", Samples.SleepStudyPath, "--formula", Samples.Formula];

    private readonly string[] remote = ["--server", server.Api.Url];

    [Fact]
    public async Task A_fit_on_a_server_prints_the_same_numbers()
    {
        var (here, there) = (await Child.RunAsync([.. Fit, "--json"]), await Child.RunAsync([.. Fit, "--json", .. remote]));

        Assert.Equal((0, 0), (here.ExitCode, there.ExitCode));
        Assert.Equal(Result.Parser.ParseJson(here.Output).Untimed(), Result.Parser.ParseJson(there.Output).Untimed());
    }

    [Theory]
    [InlineData("Reaction ~ Days + (Days | ")]
    [InlineData("Reaction ~ Dais + (1 | Subject)")]
    public async Task Bad_input_reads_the_same_on_a_server(string formula)
    {
        string[] fit = ["fit", Samples.SleepStudyPath, "--formula", formula];

        var there = await Child.RunAsync([.. fit, .. remote]);
        var here = await Child.RunAsync(fit);
        Assert.Equal((2, here), (here.ExitCode, there.WithoutProgress()));
        Assert.StartsWith("error:", here.Errors);
    }

    [Fact]
    public async Task A_detached_job_can_be_watched_listed_shown_and_deleted()
    {
        var id = (await Child.RunAsync([.. Fit, "--detach", "--priority", "-3", .. remote])).Output.Trim();
        Assert.Equal(-3, (await server.Api.Jobs.GetJobAsync(new() { Id = id })).Job.Priority);

        Assert.True(Result.Parser.ParseJson((await JobsAsync("watch", id, "--json")).Output).Fit.Converged);
        Assert.Matches($"{id} +succeeded .* fit Reaction ~ Days", (await JobsAsync("list", "--state", "succeeded", "--limit", "1")).Output);
        Assert.Contains("(Intercept)", (await JobsAsync("show", id)).Output);
        Assert.Contains("already succeeded", (await JobsAsync("cancel", id)).Output);
        Assert.Equal(0, (await JobsAsync("delete", id)).ExitCode);
        var gone = await JobsAsync("show", id);
        Assert.Equal(2, gone.ExitCode);
        Assert.Contains($"There is no job '{id}'", gone.Errors);
    }

    [UnixFact]
    public async Task Interrupting_the_command_cancels_its_job()
    {
        var stopped = new TaskCompletionSource();
        var begun = new TaskCompletionSource();
        await using var own = await TestServer.StartAsync(new ScriptedStage(Stages.Estimation, (work, cancellation) =>
        {
            begun.SetResult();
            return ScriptedStage.Endless(stopped).Run(work, cancellation);
        }));
        using var fit = new Child(Child.Cli, [.. Fit, "--server", own.Api.Url]);
        await begun.Task.WaitAsync(Samples.Patience);

        fit.Terminate();

        Assert.Equal(130, (await fit.ExitAsync()).ExitCode);
        Assert.Equal(JobState.Cancelled, (await own.Api.Jobs.ListJobsAsync(new())).Jobs.Single().State);
        await stopped.Task.WaitAsync(Samples.Patience);
    }

    [Fact]
    public async Task A_watch_shows_progress_and_outlasts_a_restart()
    {
        var address = $"127.0.0.1:{Ports.FreeBlock() + 99}";
        await using var own = await TestServer.StartAsync(settings => settings with { Grpc = address }, ScriptedStage.Endless());
        using var watch = new Child(Child.Cli, ["jobs", "watch", (await own.Api.SubmitAsync()).Id, "--json", "--server", own.Api.Url]);
        await watch.WaitForErrorLineAsync("estimation, iteration 7");

        await own.RestartAsync();

        Assert.True(Result.Parser.ParseJson((await watch.ExitAsync()).Output).Fit.Converged);
    }

    [Fact]
    public async Task An_unreachable_server_is_exit_1()
    {
        // Bound but not listening, so that the port is ours and refuses connections.
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));

        var outcome = await Child.RunAsync([.. Fit, "--server", $"http://{closed.LocalEndPoint}"]);

        Assert.Equal((1, ""), (outcome.ExitCode, outcome.Output));
        Assert.Contains("Cannot reach the server", Assert.Single(outcome.Errors.TrimEnd().Split('\n')));
    }

    [Fact]
    public async Task The_HTTP_port_is_told_from_the_gRPC_port()
    {
        var outcome = await Child.RunAsync("jobs", "list", "--server", $"{server.Api.Http.BaseAddress}");

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("is not a coordinator's gRPC address", outcome.Errors);
    }

    [Theory]
    [InlineData("--detach")]
    [InlineData("--priority", "1")]
    [InlineData("--label", "study=sleep")]
    [InlineData("--server", "localhost:5001")]
    public async Task Bad_remote_options_are_exit_2(params string[] options)
    {
        var outcome = await Child.RunAsync([.. Fit, .. options]);

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains("--server", outcome.Errors);
    }

    private Task<Child.Outcome> JobsAsync(params string[] args) => Child.RunAsync(["jobs", .. args, .. remote]);
}
