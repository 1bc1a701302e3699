using Google.Rpc;
using Microsoft.AspNetCore.Http;
using Varcomp.Objects;
using Varcomp.Services.Coordinator.Datasets;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Design;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

/// <summary>Grants, and stores that misbehave. <c>.ci/storage</c> has the rest, on a real S3 server.</summary>
public sealed class ObjectTests : IAsyncLifetime
{
    private FakeStore store = null!;

    public async Task InitializeAsync()
    {
        store = await FakeStore.StartAsync();
        store.Objects["lab/sleep.csv"] = Samples.SleepStudy;
    }

    public async Task DisposeAsync() => await store.DisposeAsync();

    [Fact]
    public async Task What_is_not_granted_is_refused_before_any_connection()
    {
        await using var server = await TestServer.StartAsync(settings =>
            store.Granting(AccessTests.WithKeys(settings), "key:lab=s3://lake/lab/; key:lab=s3://lake/shared"));
        using var lab = server.Connect(AccessTests.LabKey);
        using var plant = server.Connect(AccessTests.PlantKey);
        string[] others =
        [
            "s3://lake", "s3://lake/lab2/a.csv", "s3://lake/LAB/sleep.csv", "s3://lake/shared2", "s3://lake2/lab/sleep.csv",
                "s3://lake/lab*",
            "s3://lake/*/sleep.csv", "s3://lake/**", "s3://lake/lab%2Fsleep.csv",
        ];
        string[] malformed =
        [
            "s3://lake/lab/../plant/a.csv", "s3://lake/lab/./a.csv", "s3://lake/lab//a.csv", @"s3://lake/lab/..\a.csv", "s3://lake/lab/a\n",
            $"{store.Url}/lake/lab/sleep.csv", $"s3://{new Uri(store.Url).Authority}/lab/a.csv", "s3://user@lake/lab/a.csv", "sleep.csv",
        ];

        foreach (var uri in others)
            await Api.RefusedAsync(StatusCode.PermissionDenied, () => SubmitAsync(lab, uri));
        foreach (var uri in malformed)
            await Api.RefusedAsync(StatusCode.InvalidArgument, () => SubmitAsync(lab, uri));
        var refusal = await Api.RefusedAsync(StatusCode.PermissionDenied, () => SubmitAsync(plant, "s3://lake/lab/sleep.csv"));
        var listed = Request("s3://lake/lab/");
        listed.Analysis.Parts.Add(new DataPart { Name = "../plant/a.csv", Etag = "x" });
        await Api.RefusedAsync(StatusCode.InvalidArgument, async () => await lab.Jobs.CreateJobAsync(listed));

        Assert.Equal(0, store.Connections);
        Assert.Equal("NOT_GRANTED", refusal.GetRpcStatus()!.GetDetail<ErrorInfo>().Reason);
        Assert.DoesNotContain("shared", refusal.Status.Detail);
        foreach (var uri in new[] { "s3://lake/lab/sleep.csv", "s3://lake/lab", "s3://lake/lab/s*.csv" })
            Assert.Equal(Samples.InProcess(Samples.Fit(), Samples.SleepStudy).Fit.Criterion, await CriterionAsync(lab, uri), 1e-8);
    }

    [Theory]
    [InlineData("s3://lake/lab", "grants like")]
    [InlineData("key:nobody=s3://lake/lab", "not to 'key:nobody'")]
    [InlineData("jwt:someone=s3://lake/lab", "not to 'jwt:someone'")]
    [InlineData("anyone=s3://lake/lab/*", "without wildcards")]
    [InlineData("anyone=s3://lake", "apart from the artifact store")]
    [InlineData("anyone=s3://lake/kept", "apart from the artifact store")]
    [InlineData("anyone=s3://lake/kept/varcomp-artifacts-v1/a", "apart from the artifact store")]
    public void A_grant_that_cannot_be_meant_stops_the_start(string grants, string message) => Assert.Contains(
        message, Assert.Throws<InputException>(() => new ObjectGrants(new() { S3Grants = grants, ArtifactStore = "s3://lake/kept" }))
            .Message);

    [Fact]
    public async Task A_server_needs_an_endpoint_and_keys_in_its_settings_and_uses_no_others()
    {
        await using var decoy = await FakeStore.StartAsync();
        using var folder = new TempFolder();
        var whole = store.Granting(new());
        foreach (var settings in new[] { whole with { S3Endpoint = "" }, whole with { S3AccessKeyId = "" },
            whole with { S3DefaultCredentials = true } })
            Assert.StartsWith("Varcomp__S3", Assert.Throws<InputException>(() => ServerStore.Open(settings, error => error)).Message);

        using var server = new Child(
            Child.Cli, ["serve", "--service", "coordinator", "--data-dir", folder.Path, .. Child.FreePorts],
            ("AWS_ACCESS_KEY_ID", "OTHER"), ("AWS_SECRET_ACCESS_KEY", "other"), ("AWS_ENDPOINT_URL", decoy.Url),
                ("AWS_REGION", "eu-west-1"),
            ("Varcomp__S3Endpoint", store.Url), ("Varcomp__S3AccessKeyId", FakeStore.KeyId), ("Varcomp__S3SecretAccessKey", "secret"),
            ("Varcomp__S3Grants", "anyone=s3://lake"));
        using var api = await server.ConnectAsync();
        await SubmitAsync(api, "s3://lake/lab/sleep.csv");

        Assert.Matches($"Credential={FakeStore.KeyId}/[0-9]+/us-east-1/", Assert.Single(store.Authorizations));
        Assert.Equal(0, decoy.Connections);
    }

    [Fact]
    public async Task A_store_cannot_lead_a_server_elsewhere_and_a_worker_without_a_working_link_is_sent_the_bytes()
    {
        await using var elsewhere = await FakeStore.StartAsync();
        await using var server = await TestServer.StartAsync(settings => store.Granting(settings));
        store.Objects["odd/a//b.csv"] = Samples.SleepStudy;
        store.Intercept = context =>
        {
            var moves = context.Request.Path == "/lake/moved.csv" || context.Request.Query.ContainsKey("X-Amz-Signature");
            if (moves)
                context.Response.Redirect($"{elsewhere.Url}{context.Request.Path}", permanent: false, preserveMethod: true);
            return moves;
        };

        await Api.RefusedAsync(StatusCode.FailedPrecondition, () => SubmitAsync(server.Api, "s3://lake/moved.csv"));
        await Api.RefusedAsync(StatusCode.InvalidArgument, () => SubmitAsync(server.Api, "s3://lake/odd/"));
        var job = await server.Api.WaitAsync(await SubmitAsync(server.Api, "s3://lake/lab/sleep.csv"));

        Assert.Equal(Samples.InProcess(Samples.Fit(), Samples.SleepStudy), job.Result.Untimed());
        Assert.Equal(0, elsewhere.Connections);
    }

    [Fact]
    public async Task An_object_replaced_between_two_stages_fails_the_job_and_a_repeated_request_finds_that_job()
    {
        await using var server = await TestServer.StartAsync(
            settings => store.Granting(settings),
            new ScriptedStage(Stages.Design, (work, cancellation) =>
            {
                var result = new DesignModule().Run(work, cancellation);
                store.Objects["lab/sleep.csv"] = [.. Samples.SleepStudy.Select(one => one == '7' ? (byte)'6' : one)];
                return result;
            }));
        var request = Request("s3://lake/lab/sleep.csv");
        (request.RequestId, request.Analysis.Fit.Fitted) = ("once", true);

        var job = await server.Api.WaitAsync((await server.Api.Jobs.CreateJobAsync(request)).Job);
        store.Objects.Clear();

        Assert.Equal(("OBJECT_CHANGED", request.Analysis.DataUri), (job.Error.GetDetail<ErrorInfo>().Reason, job.DataName));
        Assert.Equal(job.Id, (await server.Api.Jobs.CreateJobAsync(request)).Job.Id);
    }

    [Fact]
    public async Task A_stream_reads_an_object_as_a_file_across_a_failure_and_fails_once_it_changes()
    {
        var (random, data, requests) = (new Random(1), new byte[3_000_000], 0);
        random.NextBytes(store.Objects["a"] = data);
        store.Intercept = context => ++requests == 3 && (context.Response.StatusCode = StatusCodes.Status503ServiceUnavailable) > 0;
        using var client = ServerStore.Open(store.Granting(new()), error => error);
        await using var stream = client.Open((await client.FindAsync(ObjectAddress.Parse("s3://lake/a")))!);

        using var copy = new MemoryStream();
        await stream.CopyToAsync(copy);
        Assert.True(data.SequenceEqual(copy.ToArray()));
        for (var read = 0; read < 40; read++)
        {
            var (start, buffer) = ((int)stream.Seek(-random.Next(data.Length), SeekOrigin.End), new byte[random.Next(400_000)]);
            var count = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
            Assert.True(data.AsSpan(start, Math.Min(buffer.Length, data.Length - start)).SequenceEqual(buffer.AsSpan(0, count)));
        }

        (store.Objects["a"], stream.Position) = (new byte[data.Length], 0);
        Assert.Equal(ObjectFault.Changed, (await Assert.ThrowsAsync<ObjectStoreException>(() => stream.CopyToAsync(Stream.Null))).Fault);
    }

    private static CreateJobRequest Request(string uri) => new() { Analysis = new(Samples.Fit()) { DataUri = uri } };

    private static async Task<Job> SubmitAsync(Api api, string uri) => (await api.Jobs.CreateJobAsync(Request(uri))).Job;

    private static async Task<double> CriterionAsync(Api api, string uri) =>
        (await api.WaitAsync(await SubmitAsync(api, uri))).Result.Fit.Criterion;
}
