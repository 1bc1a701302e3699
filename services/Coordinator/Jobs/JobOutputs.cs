using Grpc.Core;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Coordinator.Datasets;
using Varcomp.Services.Coordinator.Steps;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Jobs;

/// <summary>What a job that has succeeded keeps, for its owner to read or to predict from.</summary>
internal sealed class JobOutputs(Database database, ArtifactStore artifacts)
{
    /// <summary>The outputs of a job's steps that outlive them.</summary>
    public static (string Name, string Id)[] ToKeep(Analysis analysis, IReadOnlyList<StepRecord> steps) =>
        (analysis, Workflow.FromDesign(steps)) switch
        {
            ({ Fit: not null }, [var design, var fit, ..])
                when design.Output(Artifacts.Model) is { } model && fit.Output(Artifacts.Estimates) is { } estimates =>
                [(Artifacts.Model, model), (Artifacts.Estimates, estimates)],
            ({ Batch: not null }, [.., var last]) => [(Artifacts.Lines, last.Output(Artifacts.Lines)!)],
            _ => [],
        };

    /// <summary>What a new job reads beside its data. As its step's inputs, these outlive the job or dataset that they came from.</summary>
    public static async Task<(string Name, string Id)[]> SourcesAsync(Session db, string caller, Analysis analysis) =>
        analysis.Predict switch
        {
            null => await RelationshipInputs.OfAsync(analysis, async id => (await DatasetStore.HoldAsync(db, caller, id)).Id),
            { HasJobId: true, JobId: var id } => Fit(id, await KeptAsync(db, await JobStore.FindAsync(db, caller, id, "FOR KEY SHARE"))),
            { HasModelDatasetId: true, ModelDatasetId: var id } =>
                [(Artifacts.SavedModel, (await DatasetStore.HoldAsync(db, caller, id)).Id)],
            _ => throw new InputException("A prediction needs the id of a fit job or of an uploaded model file.") { Field = "job_id" },
        };

    /// <summary>The job as the API shows it, with its result unless that is over <paramref name="mostBytes"/>.</summary>
    /// <param name="row">The result's row, if that has been read.</param>
    public async Task<Job> DescribeAsync(JobRecord job, byte[]? row = null, long mostBytes = long.MaxValue)
    {
        var message = JobMessages.From(job);
        if (job.ResultId is not { } id)
            return message;
        message.ResultOmitted = await artifacts.SizeAsync(id, row) > mostBytes;
        if (message.ResultOmitted)
            return message;
        await using var bytes = await OpenAsync(job.Id, id, "result", row);
        message.Result = Result.Parser.ParseFrom(bytes);
        return message;
    }

    /// <summary>A result in protobuf's binary form.</summary>
    public async Task<Stream> ResultAsync(string caller, string id) =>
        await OpenAsync(id, Succeeded(await database.ReadAsync(db => JobStore.FindAsync(db, caller, id))).ResultId!, "result");

    /// <summary>A fit's model as the file that <c>fit --save</c> writes.</summary>
    public async Task<MemoryStream> ModelAsync(string caller, string id)
    {
        var parts = Fit(id, await KeptAsync(caller, id));
        await using var model = await OpenAsync(id, parts[0].Id, "model");
        await using var estimates = await OpenAsync(id, parts[1].Id, "model");
        var file = new MemoryStream();
        new SavedModel(PreparedModel.Load(model), Estimates.Load(estimates)).Save(file);
        file.Position = 0;
        return file;
    }

    /// <summary>A batch's lines. Once open, they can be read to the end even if the job is deleted.</summary>
    public async Task<Stream> LinesAsync(string caller, string id) =>
        (await KeptAsync(caller, id)).TryGetValue(Artifacts.Lines, out var lines)
        ? await OpenAsync(id, lines, "list of results")
        : throw Errors.FailedPrecondition("NOT_A_BATCH", id, $"Job {id} is not a batch.").ToRpcException();

    private static (string Name, string Id)[] Fit(string id, Dictionary<string, string> kept) =>
        kept.TryGetValue(Artifacts.Model, out var model)
        ? [(Artifacts.Model, model), (Artifacts.Estimates, kept[Artifacts.Estimates])]
        : throw Errors.FailedPrecondition("NO_MODEL", id, $"Job {id} has no model: it is not a fit, or its design cannot be estimated.")
            .ToRpcException();

    private static JobRecord Succeeded(JobRecord job) => job.State == JobState.Succeeded
        ? job
        : throw Errors.FailedPrecondition("JOB_NOT_SUCCEEDED", job.Id, $"Job {job.Id} has not succeeded: {job.State.ToWord()}.")
            .ToRpcException();

    private static async Task<Dictionary<string, string>> KeptAsync(Session db, JobRecord job) => (await db.QueryAsync(
        """SELECT "Name", "ArtifactId" FROM "JobArtifacts" WHERE "JobId" = $1""", row => (row.GetString(0), row.GetString(1)),
        Succeeded(job).Id)).ToDictionary();

    private Task<Dictionary<string, string>> KeptAsync(string caller, string id) =>
        database.ReadAsync(async db => await KeptAsync(db, await JobStore.FindAsync(db, caller, id)));

    private async Task<Stream> OpenAsync(string jobId, string artifactId, string what, byte[]? row = null)
    {
        try
        {
            return await artifacts.OpenAsync(artifactId, row);
        }
        catch (DamagedArtifactException damage)
        {
            // The job may have been deleted after its row was read.
            throw await database.ReadAsync(db => db.QueryAsync("""SELECT "Id" FROM "Jobs" WHERE "Id" = $1""", Cells.Text, jobId)) is []
                ? Errors.NotFound("job", jobId).ToRpcException()
                : damage.OfJob(jobId, what);
        }
    }
}
