using Google.Protobuf;
using Google.Rpc;
using Microsoft.EntityFrameworkCore;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Steps;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Jobs;

/// <summary>The shape of <see cref="Workflow.Next"/>.</summary>
internal delegate IReadOnlyList<PlannedStep> Planner(Analysis analysis, string datasetId, IReadOnlyList<StepRecord> done);

/// <summary>Moves a job on or ends it, inside the caller's transaction.</summary>
internal sealed class JobLifecycle(Planner plan, ArtifactStore artifacts, StepQueue queue, JobMonitor monitor, TimeProvider clock)
{
    /// <summary>For a job with no unfinished step: adds the steps that follow, or merges the result if none does.</summary>
    /// <param name="sources">Further inputs for those steps.</param>
    public async Task AdvanceAsync(CoordinatorContext db, JobRecord job, params (string Name, string Id)[] sources)
    {
        var steps = job.State == JobState.Queued ? [] : await StepsAsync(db, job);
        var analysis = Analysis.Parser.ParseFrom(job.Analysis);
        var next = plan(analysis, job.DatasetId, steps);
        if (next.Count == 0)
        {
            job.ResultId = await StoreResultAsync(db, steps);
            foreach (var (name, id) in JobOutputs.ToKeep(analysis, steps))
                db.Add(new JobArtifact { JobId = job.Id, Name = name, ArtifactId = id });
            End(db, job, steps, JobState.Succeeded);
            return;
        }

        (job.Stage, job.StepsPlanned, job.StepsDone) = (next[0].Stage, next.Count, 0);
        var counts = steps.CountBy(step => step.Stage).ToDictionary();
        foreach (var (place, planned) in next.Index())
        {
            var index = counts.GetValueOrDefault(planned.Stage);
            counts[planned.Stage] = index + 1;
            var inputs = planned.Inputs.Concat(sources);
            var step = new StepRecord
            {
                Id = Guid.NewGuid().ToString(),
                Job = job,
                Position = steps.Count + place,
                Stage = planned.Stage,
                Index = index,
                OfferedAt = clock.Now(),
                DueAt = clock.Now(),
                Artifacts = [.. inputs.Select(input => new StepArtifact { Name = input.Name, ArtifactId = input.Id })],
            };
            if (place < StepQueue.PerJob)
                queue.Offer(db, step);
            db.Add(step);
        }
    }

    public async Task EndAsync(CoordinatorContext db, JobRecord job, JobState state, Status? error = null)
    {
        job.Error = error?.ToByteArray();
        End(db, job, await StepsAsync(db, job), state);
    }

    private static Task<List<StepRecord>> StepsAsync(CoordinatorContext db, JobRecord job) =>
        db.Steps.Include(step => step.Artifacts).Where(step => step.JobId == job.Id).OrderBy(step => step.Position).ToListAsync();

    // Without its steps the job's leases are void, its queued messages claim nothing, and its artifacts are freed.
    private void End(CoordinatorContext db, JobRecord job, List<StepRecord> steps, JobState state)
    {
        job.State = state;
        job.EndedAt = clock.Now();
        db.Effects.Released.UnionWith(steps.SelectMany(step => step.Artifacts).Select(artifact => artifact.ArtifactId));
        db.ChangeTracker.DetectChanges();
        db.RemoveRange(steps);
        db.Effects.AfterCommit.Add(() => monitor.Ended(job));
    }

    private async Task<string> StoreResultAsync(CoordinatorContext db, List<StepRecord> steps)
    {
        List<Result> parts = [];
        try
        {
            foreach (var step in steps)
                parts.Add(await artifacts.ReadResultAsync(db, step.Output(Artifacts.Result)!));
        }
        catch (DamagedArtifactException damage)
        {
            throw damage.OfStep(Artifacts.Result);
        }

        using var result = artifacts.BeginOutput();
        result.Append(Results.Merge(parts).ToByteArray());
        result.Finish();
        return await artifacts.KeepAsync(db, result);
    }
}
