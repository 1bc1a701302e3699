using System.Diagnostics;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Jobs;

internal static class JobMessages
{
    /// <summary>The job as the API shows it, without its result.</summary>
    public static Job From(JobRecord job) => new()
    {
        Id = job.Id,
        RequestId = job.RequestId ?? "",
        DatasetId = job.DatasetId,
        DataName = job.DataName,
        Analysis = Analysis.Parser.ParseFrom(job.Analysis),
        Priority = job.Priority,
        Labels = { JobLabels.Of(job) },
        State = job.State,
        Stage = job.Stage,
        Progress = job.Progress is null ? null : Progress.Parser.ParseFrom(job.Progress),
        CreateTime = job.CreatedAt.ToTimestamp(),
        StartTime = job.StartedAt?.ToTimestamp(),
        EndTime = job.EndedAt?.ToTimestamp(),
        Error = job.Error is null ? null : Status.Parser.ParseFrom(job.Error),
        TraceId = TraceId(job),
        StepsPlanned = job.StepsPlanned,
        StepsDone = job.StepsDone,
    };

    /// <summary>The same without its parts, of which a page of jobs could have too many for a message.</summary>
    public static Job Listed(JobRecord job)
    {
        var message = From(job);
        message.Analysis.Parts.Clear();
        return message;
    }

    public static string TraceId(JobRecord job) =>
        ActivityContext.TryParse(job.TraceParent, null, out var trace) ? trace.TraceId.ToString() : "";
}
