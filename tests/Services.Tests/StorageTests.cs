using System.Security.Cryptography;
using Varcomp.Services.Coordinator;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

public sealed class StorageTests
{
    [Fact]
    public async Task A_dataset_is_named_by_its_content_and_stored_once()
    {
        await using var server = await TestServer.StartAsync();
        // Above the limits on one gRPC message and on an ordinary HTTP body.
        var data = new byte[32 << 20];
        new Random(1).NextBytes(data);

        var dataset = await server.Api.UploadAsync(data);
        using var again = await server.Api.Http.PostAsync("/v1/datasets", new ByteArrayContent(data));

        Assert.Equal((Convert.ToHexStringLower(SHA256.HashData(data)), data.Length), (dataset.Id, dataset.SizeBytes));
        Assert.Equal(dataset, Dataset.Parser.ParseJson(await again.Content.ReadAsStringAsync()));
        Assert.Equal([dataset], (await server.Api.Datasets.ListDatasetsAsync(new())).Datasets);
        Assert.Equal([dataset.Id], server.StoredFiles);
    }

    [Fact]
    public async Task Ending_and_deleting_free_the_storage()
    {
        await using var server = await TestServer.StartAsync();
        var job = await server.Api.RunAsync();

        // The result, the model and the estimates.
        Assert.Equal(3, await server.CountBlobsAsync());
        await server.Api.Jobs.DeleteJobAsync(new() { Id = job.Id });
        Assert.Equal(0, await server.CountBlobsAsync());
        Assert.Equal([job.DatasetId], server.StoredFiles);
        await server.Api.Datasets.DeleteDatasetAsync(new() { Id = job.DatasetId });

        Assert.Empty(server.StoredFiles);
        await Api.RefusedAsync(StatusCode.NotFound, async () => await server.Api.Jobs.GetJobAsync(new() { Id = job.Id }));
        await Api.RefusedAsync(StatusCode.NotFound, async () => await server.Api.Datasets.GetDatasetAsync(new() { Id = job.DatasetId }));
    }

    [Fact]
    public async Task An_unfinished_job_and_its_dataset_cannot_be_deleted()
    {
        await using var server = await TestServer.StartAsync(new Mailbox(Stages.Design));
        var job = await server.Api.SubmitAsync();

        await Api.RefusedAsync(StatusCode.FailedPrecondition, async () => await server.Api.Jobs.DeleteJobAsync(new() { Id = job.Id }));
        await Api.RefusedAsync(
            StatusCode.FailedPrecondition, async () => await server.Api.Datasets.DeleteDatasetAsync(new() { Id = job.DatasetId }));
    }

    [Fact]
    public async Task A_restart_keeps_results_and_clears_what_a_crash_left()
    {
        await using var server = await TestServer.StartAsync();
        var job = await server.Api.RunAsync();
        await server.StopAsync();
        var kept = server.StoredFiles.Order().ToList();
        var store = Path.Combine(server.Settings.DataDir, "varcomp-artifacts-v1");
        await File.WriteAllTextAsync(Path.Combine(store, new string('0', 64)), "no row names this");
        await File.WriteAllTextAsync(Path.Combine(store, "incoming", "half"), "an upload cut short");
        server.Execute("CREATE TABLE IF NOT EXISTS __EFMigrationsLock (Id INTEGER PRIMARY KEY, Timestamp TEXT)");
        server.Execute("INSERT INTO __EFMigrationsLock VALUES (1, '')");

        await server.RestartAsync().WaitAsync(Samples.Patience);

        Assert.Equal(job, (await server.Api.Jobs.GetJobAsync(new() { Id = job.Id })).Job);
        Assert.Equal(kept, server.StoredFiles.Order());
    }

    [Fact]
    public async Task A_data_folder_has_one_server_at_a_time()
    {
        await using var server = await TestServer.StartAsync();

        var error = await Assert.ThrowsAsync<InputException>(
            () => ServiceHost.StartAsync(server.Settings, [new CoordinatorModule()], default));

        Assert.Contains("Another server is using", error.Message);
    }

    [Fact]
    public async Task A_folder_is_not_opened_with_a_database_that_would_disown_its_files()
    {
        await using var server = await TestServer.StartAsync();
        var dataset = await server.Api.UploadAsync(Samples.SleepStudy);
        await server.StopAsync();
        File.Delete(Path.Combine(server.Settings.DataDir, "varcomp.db"));

        var error = await Assert.ThrowsAsync<InputException>(() => server.RestartAsync());

        Assert.Contains("does not belong to the database", error.Message);
        Assert.Equal([dataset.Id], server.StoredFiles);
    }

    [Fact]
    public async Task Retention_frees_what_is_old_and_not_in_use()
    {
        await using var server = await TestServer.StartAsync(
            settings => settings with { RetentionDays = 2, LeaseSeconds = 86400, MaxTries = 10 }, ScriptedStage.Endless());
        var check = new Analysis { Check = new() { Model = new() { Formula = Samples.Formula } } };
        var old = await server.Api.RunAsync(check, [.. Samples.SleepStudy, (byte)'\n']);
        var unfinished = await server.Api.SubmitAsync();
        server.Skip(TimeSpan.FromDays(1.5));
        var recent = await server.Api.RunAsync(check, [.. Samples.SleepStudy, (byte)'\n', (byte)'\n']);

        server.Skip(TimeSpan.FromDays(1));

        await Samples.UntilAsync(() => Task.FromResult(!server.StoredFiles.Contains(old.DatasetId)));
        Assert.Equal([recent.Id, unfinished.Id], (await server.Api.Jobs.ListJobsAsync(new())).Jobs.Select(job => job.Id));
        Assert.Equal(new[] { recent.DatasetId, unfinished.DatasetId }.Order(), server.StoredFiles.Order());
    }

    [Fact]
    public async Task A_database_from_a_newer_version_is_refused()
    {
        await using var server = await TestServer.StartAsync();
        await server.StopAsync();
        server.Execute("INSERT INTO __EFMigrationsHistory VALUES ('99999999999999_Future', '99.0')");

        var error = await Assert.ThrowsAsync<InputException>(() => server.RestartAsync());

        Assert.Contains("newer varcomp", error.Message);
    }
}
