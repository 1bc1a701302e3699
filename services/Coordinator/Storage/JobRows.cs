using System.Data.Common;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>Reads and writes the table Jobs.</summary>
internal static class JobRows
{
    public const string Queued = "1";
    public const string Running = "2";
    public const string Unfinished = $"\"State\" IN ({Queued}, {Running})";

    public const int ColumnCount = 22;

    /// <summary>For a query that calls the table j.</summary>
    public const string Columns = """
        j."Id", j."Owner", j."RequestId", j."DatasetId", j."DataName", j."Analysis", j."TraceParent", j."CreatedAt", j."Priority",
        j."DataSize", j."State", j."Stage", j."StepsPlanned", j."StepsDone", j."Progress", j."StartedAt", j."EndedAt", j."ResultId",
        j."Error", j."FitMemory", j."Size", j."Labels"
        """;

    public const string Select = $"""SELECT {Columns} FROM "Jobs" j""";

    public static JobRecord Read(DbDataReader row) => new()
    {
        Id = row.GetString(0),
        Owner = row.GetString(1),
        RequestId = row.TextOrNull(2),
        DatasetId = row.GetString(3),
        DataName = row.GetString(4),
        Analysis = row.Bytes(5)!,
        TraceParent = row.TextOrNull(6),
        CreatedAt = row.Time(7),
        Priority = row.GetInt32(8),
        DataSize = row.GetInt64(9),
        State = (JobState)row.GetInt32(10),
        Stage = row.GetString(11),
        StepsPlanned = row.GetInt32(12),
        StepsDone = row.GetInt32(13),
        Progress = row.Bytes(14),
        StartedAt = row.TimeOrNull(15),
        EndedAt = row.TimeOrNull(16),
        ResultId = row.TextOrNull(17),
        Error = row.Bytes(18),
        FitMemory = row.GetInt64(19),
        Size = row.GetInt64(20),
        Labels = row.GetString(21),
    };

    public static void Insert(this Session db, JobRecord job) => db.Send(
        $"""
        INSERT INTO "Jobs" ("Id", "Owner", "RequestId", "DatasetId", "DataName", "Analysis", "TraceParent", "CreatedAt", "Priority",
            "DataSize", "State", "Stage", "StepsPlanned", "StepsDone", "Labels")
        VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, {Queued}, $11, $12, 0, $13)
        """,
        job.Id, job.Owner, job.RequestId, job.DatasetId, job.DataName, job.Analysis, job.TraceParent, job.CreatedAt, job.Priority,
        job.DataSize, job.Stage, job.StepsPlanned, job.Labels);

    /// <summary>For a job that is locked.</summary>
    public static void Update(this Session db, JobRecord job) => db.Send(
        """
        UPDATE "Jobs" SET "State" = $2, "Stage" = $3, "StepsPlanned" = $4, "StepsDone" = $5, "Progress" = $6, "StartedAt" = $7,
            "EndedAt" = $8, "ResultId" = $9, "Error" = $10, "FitMemory" = $11, "Size" = $12
        WHERE "Id" = $1
        """,
        job.Id, (int)job.State, job.Stage, job.StepsPlanned, job.StepsDone, job.Progress, job.StartedAt, job.EndedAt, job.ResultId,
        job.Error, job.FitMemory, job.Size);
}
