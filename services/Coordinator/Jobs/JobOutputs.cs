using Grpc.Core;
using Microsoft.EntityFrameworkCore;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Coordinator.Datasets;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Jobs;

/// <summary>What a job that has succeeded keeps beside its result, for its owner to read or to predict from.</summary>
internal sealed class JobOutputs(Database database, ArtifactStore artifacts)
{
    /// <summary>The outputs of a job's steps that outlive them.</summary>
    public static (string Name, string Id)[] ToKeep(Analysis analysis, IReadOnlyList<StepRecord> steps) => (analysis, steps) switch
    {
        ({ Fit: not null }, [var design, var fit, ..])
            when design.Output(Artifacts.Model) is { } model && fit.Output(Artifacts.Estimates) is { } estimates =>
            [(Artifacts.Model, model), (Artifacts.Estimates, estimates)],
        ({ Batch: not null }, [.., var last]) => [(Artifacts.Lines, last.Output(Artifacts.Lines)!)],
        _ => [],
    };

    /// <summary>The fit that a new prediction reads. As its step's inputs, these outlive the job or dataset that they came from.</summary>
    public static async Task<(string Name, string Id)[]> SourcesAsync(CoordinatorContext db, string caller, Analysis analysis)
    {
        switch (analysis.Predict)
        {
            case null:
                return [];
            case { HasJobId: true, JobId: var id }:
                return await FitAsync(db, caller, id);
            case { HasModelDatasetId: true, ModelDatasetId: var id }:
                return [(Artifacts.SavedModel, (await DatasetStore.FindAsync(db, caller, id)).Id)];
            default:
                throw new InputException("A prediction needs the id of a fit job or of an uploaded model file.") { Field = "job_id" };
        }
    }

    public Task<Result> ResultAsync(string jobId, string resultId) => database.ReadAsync(async db =>
    {
        await using var bytes = await OpenAsync(db, jobId, resultId, "result");
        return Result.Parser.ParseFrom(bytes);
    });

    /// <summary>A fit's model as the file that <c>fit --save</c> writes.</summary>
    public Task<MemoryStream> ModelAsync(string caller, string id) => database.ReadAsync(async db =>
    {
        var parts = await FitAsync(db, caller, id);
        await using var model = await OpenAsync(db, id, parts[0].Id, "model");
        await using var estimates = await OpenAsync(db, id, parts[1].Id, "model");
        var file = new MemoryStream();
        new SavedModel(PreparedModel.Load(model), Estimates.Load(estimates)).Save(file);
        file.Position = 0;
        return file;
    });

    /// <summary>A batch's lines. Once open, they can be read to the end even if the job is deleted.</summary>
    public Task<Stream> LinesAsync(string caller, string id) => database.ReadAsync(async db =>
        (await KeptAsync(db, caller, id)).TryGetValue(Artifacts.Lines, out var lines)
            ? await OpenAsync(db, id, lines, "list of results")
            : throw Errors.FailedPrecondition("NOT_A_BATCH", id, $"Job {id} is not a batch.").ToRpcException());

    private static async Task<(string Name, string Id)[]> FitAsync(CoordinatorContext db, string caller, string id)
    {
        var kept = await KeptAsync(db, caller, id);
        return kept.TryGetValue(Artifacts.Model, out var model)
            ? [(Artifacts.Model, model), (Artifacts.Estimates, kept[Artifacts.Estimates])]
            : throw Errors.FailedPrecondition("NO_MODEL", id, $"Job {id} has no model: it is not a fit, or its design cannot be estimated.")
                .ToRpcException();
    }

    private static async Task<Dictionary<string, string>> KeptAsync(CoordinatorContext db, string caller, string id)
    {
        if ((await JobStore.FindAsync(db, caller, id)).State is not JobState.Succeeded and var state)
            throw Errors.FailedPrecondition("JOB_NOT_SUCCEEDED", id, $"Job {id} has not succeeded: {state.ToWord()}.").ToRpcException();
        return await db.JobArtifacts.Where(kept => kept.JobId == id).ToDictionaryAsync(kept => kept.Name, kept => kept.ArtifactId);
    }

    private async Task<Stream> OpenAsync(CoordinatorContext db, string jobId, string artifactId, string what)
    {
        try
        {
            return await artifacts.OpenAsync(db, artifactId);
        }
        catch (DamagedArtifactException damage)
        {
            // The job may have been deleted after its row was read.
            throw await db.Jobs.AnyAsync(job => job.Id == jobId)
                ? damage.OfJob(jobId, what)
                : Errors.NotFound("job", jobId).ToRpcException();
        }
    }
}
