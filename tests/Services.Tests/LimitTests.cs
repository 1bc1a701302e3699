using System.Net;
using Google.Protobuf;
using Google.Rpc;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Status = Google.Rpc.Status;

namespace Varcomp.Services.Tests;

/// <summary>The operator's limits, each of which answers with its value.</summary>
public sealed class LimitTests
{
    [Fact]
    public async Task An_upload_over_the_limit_is_refused_by_every_route_and_leaves_nothing()
    {
        await using var server = await TestServer.StartAsync(settings => settings with { MaxUploadMegabytes = 0.01 });
        var tooMuch = new byte[10_001];

        var error = await Api.RefusedAsync(StatusCode.ResourceExhausted, () => server.Api.UploadAsync(tooMuch));
        using var sized = await server.Api.Http.PostAsync("/v1/datasets", new ByteArrayContent(tooMuch));
        server.Api.Http.DefaultRequestHeaders.TransferEncodingChunked = true;
        using var chunked = await server.Api.Http.PostAsync("/v1/datasets", new ByteArrayContent(tooMuch));
        using var direct = new DesignService.DesignServiceClient(server.Api.Channel).PrepareModel();
        await Api.SendAsync(direct.RequestStream, [new() { Analysis = Samples.Fit(), Data = ByteString.CopyFrom(tooMuch) }]);

        await Api.RefusedAsync(StatusCode.ResourceExhausted, () => direct.ResponseStream.MoveNext());
        AssertNames("MaxUploadMegabytes", "0.01", error.GetRpcStatus()!);
        Assert.Equal((HttpStatusCode.TooManyRequests, HttpStatusCode.TooManyRequests), (sized.StatusCode, chunked.StatusCode));
        Assert.Empty(server.StoredFiles);
        Assert.Equal(10_000, (await server.Api.UploadAsync(tooMuch[1..])).SizeBytes);
    }

    [Fact]
    public async Task Unfinished_jobs_are_limited_for_each_caller()
    {
        Dictionary<string, string> keys = new() { ["lab"] = "the-key-of-the-lab", ["plant"] = "the-key-of-the-plant" };
        await using var server = await TestServer.StartAsync(
            settings => settings with { MaxQueuedJobs = 2, ApiKeys = keys }, new Mailbox(Stages.Design));
        using var lab = server.Connect(keys["lab"]);
        using var plant = server.Connect(keys["plant"]);
        var jobs = await Task.WhenAll(lab.SubmitAsync(), lab.SubmitAsync());

        var error = await Api.RefusedAsync(StatusCode.ResourceExhausted, () => lab.SubmitAsync());

        AssertNames("MaxQueuedJobs", "2", error.GetRpcStatus()!);
        Assert.Equal(JobState.Queued, (await plant.SubmitAsync()).State);
        await lab.Jobs.CancelJobAsync(new() { Id = jobs[0].Id });
        Assert.Equal(JobState.Queued, (await lab.SubmitAsync()).State);
    }

    [Fact]
    public async Task Storage_is_limited_for_each_caller_and_results_count()
    {
        Dictionary<string, string> keys = new() { ["lab"] = "the-key-of-the-lab", ["plant"] = "the-key-of-the-plant" };
        await using var server = await TestServer.StartAsync(settings => settings with { MaxStorageMegabytes = 0.007, ApiKeys = keys });
        using var lab = server.Connect(keys["lab"]);
        using var plant = server.Connect(keys["plant"]);

        var upload = await Api.RefusedAsync(
            StatusCode.ResourceExhausted, async () =>
                await Task.WhenAll(plant.UploadAsync(new byte[4000]), plant.UploadAsync(new byte[3001])));
        // The dataset fits, and with the fit's result and model it is too much. Sending the same file again takes no more.
        var job = await lab.RunAsync();
        await lab.UploadAsync(Samples.SleepStudy);
        await Api.RefusedAsync(StatusCode.ResourceExhausted, () => lab.SubmitAsync());

        AssertNames("MaxStorageMegabytes", "0.007", upload.GetRpcStatus()!);
        Assert.Single((await plant.Datasets.ListDatasetsAsync(new())).Datasets);
        // As an earlier release left it.
        server.Execute("UPDATE Jobs SET Size = 0");
        await server.RestartAsync();
        using var later = server.Connect(keys["lab"]);
        await Api.RefusedAsync(StatusCode.ResourceExhausted, () => later.SubmitAsync());
        await later.Jobs.DeleteJobAsync(new() { Id = job.Id });
        Assert.Equal(JobState.Succeeded, (await later.RunAsync()).State);
    }

    [Fact]
    public async Task Replicates_are_limited_whether_named_or_by_default()
    {
        await using var server = await TestServer.StartAsync(settings => settings with { MaxReplicates = 100 });
        var study = new SimulateAnalysis { Model = new() { Formula = "Reaction ~ Days + (1 | Subject)" }, Variances = { 1, 1 } };
        var bootstrap = new Analysis { Fit = new(Samples.Fit().Fit) { Intervals = "bootstrap", Replicates = 101 } };
        Analysis[] tooMany = [new() { Simulate = study }, new() { Simulate = new(study) { Replicates = 101 } }, bootstrap];

        foreach (var analysis in tooMany)
        {
            var error = await Api.RefusedAsync(StatusCode.ResourceExhausted, () => server.Api.SubmitAsync(analysis));
            AssertNames("MaxReplicates", "100", error.GetRpcStatus()!);
        }

        Assert.Equal(100, (await server.Api.RunAsync(new() { Simulate = new(study) { Replicates = 100 } })).Result.Simulation.Replicates);
    }

    [Fact]
    public async Task A_job_that_runs_too_long_fails_and_stops_computing()
    {
        var stopped = new TaskCompletionSource();
        await using var server = await TestServer.StartAsync(
            settings => settings with { MaxJobSeconds = 600, LeaseSeconds = 86400 }, ScriptedStage.Endless(stopped));
        var job = await server.Api.WaitAsync(await server.Api.SubmitAsync(), job => job.Progress is not null);

        server.Skip(TimeSpan.FromSeconds(601));

        var error = (await server.Api.WaitAsync(job)).Error;
        Assert.Equal((int)Code.DeadlineExceeded, error.Code);
        AssertNames("MaxJobSeconds", "600", error);
        await stopped.Task.WaitAsync(Samples.Patience);
    }

    [Fact]
    public async Task A_direct_call_has_the_same_time_limit()
    {
        await using var server = await TestServer.StartAsync(settings => settings with { MaxJobSeconds = 0.1 });
        var runner = (StageRunner)server.Services.GetService(typeof(StageRunner))!;
        using var work = new StageWork(Samples.Fit());

        var error = await Api.RefusedAsync(StatusCode.DeadlineExceeded, () => runner.RunAsync(ScriptedStage.Endless(), work, default));

        AssertNames("MaxJobSeconds", "0.1", error.GetRpcStatus()!);
    }

    private static void AssertNames(string setting, string limit, Status error)
    {
        var details = error.GetDetail<ErrorInfo>().Metadata;
        Assert.Equal((setting, limit), (details["setting"], details["limit"]));
        Assert.Contains($"limit of {limit}", error.Message);
    }
}
