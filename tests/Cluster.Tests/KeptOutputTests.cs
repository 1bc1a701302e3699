namespace Varcomp.Cluster.Tests;

/// <summary>What jobs keep beside their results, on PostgreSQL.</summary>
public sealed class KeptOutputTests(TestCluster cluster) : SharedWorkerTest(cluster)
{
    [ClusterFact]
    public async Task A_batch_streams_its_lines_and_a_fit_predicts_until_they_are_deleted()
    {
        var batch = await Api.RunAsync(new() { Batch = new() { Fit = Samples.Fit("Reaction ~ Days").Fit, By = { "Subject" } } });
        var fit = await Api.RunAsync();

        var prediction = await Api.RunAsync(new() { Predict = new() { JobId = fit.Id } });
        using var lines = Api.Jobs.ReadBatch(new() { Id = batch.Id });

        Assert.Equal(18, await lines.ResponseStream.ReadAllAsync().CountAsync(line => line.Result.Fit.Converged));
        Assert.Equal(JobState.Succeeded, prediction.State);
        await Api.Jobs.DeleteJobAsync(new() { Id = batch.Id });
        await Api.Jobs.DeleteJobAsync(new() { Id = fit.Id });
        Assert.Empty(await Cluster.QueryAsync($"""SELECT "Name" FROM "JobArtifacts" WHERE "JobId" IN ('{batch.Id}', '{fit.Id}')"""));
    }
}
