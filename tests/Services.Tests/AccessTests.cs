using System.Net;
using Google.Protobuf;
using Google.Rpc;
using Varcomp.Services.Design;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

/// <summary>API keys, and who may see what.</summary>
public sealed class AccessTests(SharedServer open) : IClassFixture<SharedServer>
{
    internal const string LabKey = "the-key-of-the-lab";
    internal const string PlantKey = "the-key-of-the-plant";
    private const string WorkerKey = "the-key-of-the-workers";

    [Theory]
    [InlineData(null, "NO_CREDENTIAL")]
    [InlineData("the-key-of-nobody", "BAD_CREDENTIAL")]
    public async Task Without_a_known_key_only_health_and_metrics_answer(string? key, string reason)
    {
        await using var server = await TestServer.StartAsync(WithKeys);
        using var api = server.Connect(key);

        var error = await Api.RefusedAsync(StatusCode.Unauthenticated, async () => await api.Jobs.ListJobsAsync(new()));
        await Api.RefusedAsync(StatusCode.Unauthenticated, async () => await api.Steps.ClaimStepAsync(new()));
        using var direct = new DesignService.DesignServiceClient(api.Channel).PrepareModel();
        await Api.RefusedAsync(StatusCode.Unauthenticated, () => direct.ResponseStream.MoveNext());
        using var upload = await api.Http.PostAsync("/v1/datasets", new ByteArrayContent(Samples.SleepStudy));
        using var list = await api.Http.GetAsync("/v1/jobs");

        Assert.Equal(reason, error.GetRpcStatus()!.GetDetail<ErrorInfo>().Reason);
        Assert.Equal((HttpStatusCode.Unauthorized, HttpStatusCode.Unauthorized), (upload.StatusCode, list.StatusCode));
        Assert.Contains(reason, await list.Content.ReadAsStringAsync());
        Assert.Empty(server.StoredFiles);
        await api.HealthBecomesAsync("200 Healthy");
        await api.MetricsShowAsync("varcomp_jobs");
    }

    [Fact]
    public async Task A_caller_sees_only_its_own_datasets_and_jobs()
    {
        await using var server = await TestServer.StartAsync(WithKeys);
        using var lab = server.Connect(LabKey);
        using var plant = server.Connect(PlantKey);
        var job = await lab.RunAsync();

        Func<Task>[] calls =
        [
            async () => await plant.Jobs.GetJobAsync(new() { Id = job.Id }),
            async () => await plant.Jobs.CancelJobAsync(new() { Id = job.Id }),
            async () => await plant.Jobs.DeleteJobAsync(new() { Id = job.Id }),
            () => plant.WaitAsync(job),
            async () => await plant.Datasets.GetDatasetAsync(new() { Id = job.DatasetId }),
            async () => await plant.Datasets.DeleteDatasetAsync(new() { Id = job.DatasetId }),
            async () => await plant.Jobs.CreateJobAsync(new() { DatasetId = job.DatasetId, Analysis = Samples.Fit() }),
        ];

        Assert.Equal(JobState.Succeeded, job.State);
        foreach (var call in calls)
            await Api.RefusedAsync(StatusCode.NotFound, call);
        Assert.Empty((await plant.Jobs.ListJobsAsync(new())).Jobs);
        Assert.Empty((await plant.Datasets.ListDatasetsAsync(new())).Datasets);
        Assert.DoesNotContain(job.Id, await plant.Http.GetStringAsync("/v1/jobs"));
        Assert.Contains(job.Id, await lab.Http.GetStringAsync("/v1/jobs"));
    }

    [Fact]
    public async Task Callers_with_the_same_file_and_request_id_do_not_meet()
    {
        await using var server = await TestServer.StartAsync(WithKeys);
        using var lab = server.Connect(LabKey);
        using var plant = server.Connect(PlantKey);
        var id = (await lab.UploadAsync(Samples.SleepStudy)).Id;
        await plant.UploadAsync(Samples.SleepStudy);
        var request = new CreateJobRequest { DatasetId = id, Analysis = Samples.Fit(), RequestId = "monday" };

        var first = await lab.WaitAsync((await lab.Jobs.CreateJobAsync(request)).Job);
        await lab.Datasets.DeleteDatasetAsync(new() { Id = id });
        var second = await plant.WaitAsync((await plant.Jobs.CreateJobAsync(request)).Job);

        Assert.NotEqual(first.Id, second.Id);
        Assert.Equal(first.Result.Untimed(), second.Result.Untimed());
    }

    [Fact]
    public async Task Workers_and_callers_cannot_stand_in_for_each_other()
    {
        await using var server = await TestServer.StartAsync(settings => WithKeys(settings) with { WorkerKey = WorkerKey });
        using var lab = server.Connect(LabKey);
        using var worker = server.Connect(WorkerKey);

        await Api.RefusedAsync(StatusCode.PermissionDenied, async () => await lab.Steps.ClaimStepAsync(new()));
        await Api.RefusedAsync(StatusCode.PermissionDenied, async () => await worker.Jobs.ListJobsAsync(new()));
        Assert.Null((await worker.Steps.ClaimStepAsync(new())).Step);
    }

    [Fact]
    public async Task A_caller_with_a_key_may_call_a_stage_directly()
    {
        await using var server = await TestServer.StartAsync(WithKeys);
        using var lab = server.Connect(LabKey);
        using var call = new DesignService.DesignServiceClient(lab.Channel).PrepareModel();

        await call.RequestStream.WriteAsync(new() { Analysis = Samples.Fit(), Data = ByteString.CopyFrom(Samples.SleepStudy) });
        await call.RequestStream.CompleteAsync();

        Assert.Equal(180, (await call.ResponseStream.ReadAllAsync().ToListAsync())[0].Result.Design.Observations);
    }

    [Fact]
    public async Task The_command_takes_its_key_from_the_environment()
    {
        await using var server = await TestServer.StartAsync(WithKeys);
        string[] fit = ["fit", Samples.SleepStudyPath, "--formula", Samples.Formula, "--server", server.Api.Url];

        var refused = await Child.RunAsync(fit);
        using var accepted = new Child(Child.Cli, fit, ("VARCOMP_TOKEN", LabKey));
        Assert.Equal(0, (await accepted.ExitAsync()).ExitCode);
        using var list = new Child(Child.Cli, ["jobs", "list", "--server", server.Api.Url], ("VARCOMP_TOKEN", LabKey));

        Assert.Equal(2, refused.ExitCode);
        Assert.Contains("VARCOMP_TOKEN", refused.Errors);
        Assert.Contains("succeeded", (await list.ExitAsync()).Output);
    }

    [Fact]
    public async Task Listening_beyond_loopback_without_authentication_is_refused()
    {
        var settings = new ServerSettings { Grpc = "127.0.0.1:0", Http = "0.0.0.0:0" };

        var error = await Assert.ThrowsAsync<InputException>(() => ServiceHost.StartAsync(settings, [new DesignModule()], default));

        Assert.Contains("Varcomp__AllowUnauthenticatedNetworkAccess=true", error.Message);
    }

    [Theory]
    [InlineData("Host", "elsewhere.example", HttpStatusCode.Forbidden)]
    [InlineData("Host", "localhost:1234", HttpStatusCode.OK)]
    [InlineData("Host", "[::1]:1234", HttpStatusCode.OK)]
    [InlineData("Origin", "https://elsewhere.example", HttpStatusCode.Forbidden)]
    [InlineData("Origin", "http://127.0.0.1:1", HttpStatusCode.Forbidden)]
    [InlineData("Origin", "null", HttpStatusCode.Forbidden)]
    [InlineData("Origin", null, HttpStatusCode.OK)]
    public async Task Without_authentication_only_the_servers_own_pages_are_answered(string header, string? value, HttpStatusCode expected)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, "/v1/datasets") { Content = new StringContent("y\n1\n") };
        request.Headers.Add(header, value ?? open.Api.Http.BaseAddress!.GetLeftPart(UriPartial.Authority));

        using var response = await open.Api.Http.SendAsync(request);

        Assert.Equal(expected, response.StatusCode);
    }

    internal static ServerSettings WithKeys(ServerSettings settings) =>
        settings with { ApiKeys = new() { ["lab"] = LabKey, ["plant"] = PlantKey } };
}
