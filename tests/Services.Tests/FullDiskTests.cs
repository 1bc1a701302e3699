using Google.Rpc;
using Varcomp.Services.Estimation;

namespace Varcomp.Services.Tests;

/// <summary>The data folder, with SQLite in it, on a disk that fills up.</summary>
public sealed class FullDiskTests
{
    [SmallDiskFact]
    public async Task New_work_is_refused_by_name_while_accepted_work_waits_and_deleting_makes_room()
    {
        using var disk = new SmallDisk(megabytes: 16);
        var turnstile = new Turnstile();
        await using var server = await TestServer.StartAsync(
            settings => settings with { DataDir = disk.Path }, turnstile.Before(new EstimationModule()));
        var api = server.Api;
        var (old, large) = (await api.RunAsync(FanOut.Analysis), await api.UploadAsync(new byte[3 << 20]));
        AssertFull(await Api.RefusedAsync(StatusCode.ResourceExhausted, () => UploadAsync(api, new byte[12 << 20])));
        var job = await api.SubmitAsync();
        var (_, pass) = await turnstile.NextAsync();

        disk.Fill();
        pass.SetResult();

        AssertFull(await Api.RefusedAsync(StatusCode.ResourceExhausted, () => UploadAsync(api, Samples.SleepStudy)));
        AssertFull(await Api.RefusedAsync(
            StatusCode.ResourceExhausted,
            async () => await api.Jobs.CreateJobAsync(new() { DatasetId = job.DatasetId, Analysis = Samples.Fit() })));
        await api.Jobs.DeleteJobAsync(new() { Id = old.Id });
        await api.HealthBecomesAsync("503 Degraded");
        await api.MetricsShowAsync(@"varcomp_disk_full\{.*\} 1");
        job = await api.WaitAsync(job, now => now.Progress is not null);
        Assert.Equal((JobState.Running, "estimation"), (job.State, job.Stage));

        await api.Datasets.DeleteDatasetAsync(new() { Id = large.Id });

        Assert.Equal(Samples.InProcess(Samples.Fit(), Samples.SleepStudy), (await api.WaitAsync(job)).Result.Untimed());
        await api.HealthBecomesAsync("200 Healthy");
    }

    private static Task<string> UploadAsync(Api api, byte[] data) => Contracts.Uploads.UploadAsync(api.Datasets, new MemoryStream(data));

    private static void AssertFull(RpcException error) => Assert.Equal("DISK_FULL", error.GetRpcStatus()!.GetDetail<ErrorInfo>().Reason);
}
