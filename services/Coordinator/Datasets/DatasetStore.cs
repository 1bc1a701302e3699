using System.Data.Common;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting.Access;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Datasets;

/// <summary>Each caller's uploaded files. Their content is judged by the design stage, which knows the job's format options.</summary>
internal sealed class DatasetStore(
    Database database, ArtifactStore artifacts, DataSpace space, Janitor janitor, Usage usage, Quotas quotas, TimeProvider clock)
{
    private const string Select = """SELECT "Id", "Size", "CreatedAt", "UsedAt" FROM "Datasets" WHERE "Owner" = $1""";
    private const string SelectOne = $"""{Select} AND "Id" = $2""";

    /// <summary>Finds a dataset for a new job, and keeps it from being deleted until the transaction ends.</summary>
    public static Task<DatasetRecord> HoldAsync(Session db, string caller, string id) =>
        FindAsync(db, $"{SelectOne} FOR KEY SHARE", caller, id);

    /// <summary>Puts off the dataset's retention. To the minute, so that a burst of jobs does not queue up on its row.</summary>
    public static void NoteUse(Session db, string caller, DatasetRecord dataset, DateTime now)
    {
        if (now - dataset.UsedAt > TimeSpan.FromMinutes(1))
            db.Send("""UPDATE "Datasets" SET "UsedAt" = $3 WHERE "Owner" = $1 AND "Id" = $2""", caller, dataset.Id, now);
    }

    public async Task<Dataset> AddAsync(string caller, IAsyncEnumerable<ByteString> pieces)
    {
        space.RequireRoom();
        using var file = artifacts.BeginDataset();
        await foreach (var piece in pieces)
        {
            quotas.CheckUpload(file.Size + piece.Length);
            if (quotas.RefuseStorage(file.Size + piece.Length) is { } refusal)
                throw refusal;
            file.Append(piece.Span);
        }

        file.Finish();
        using var admission = usage.Of(caller);
        var admitted = false;
        var stored = await artifacts.WriteAsync(async db =>
        {
            if (!admitted && await db.QueryAsync(SelectOne, Read, caller, file.Id) is [])
                await admission.AdmitDatasetAsync(db, file.Size);
            admitted = true;
            db.AfterCommit.Add(admission.Dispose);
            await artifacts.KeepAsync(db, [file]);
            return db.Ask(
                """
                INSERT INTO "Datasets" ("Owner", "Id", "Size", "CreatedAt", "UsedAt") VALUES ($1, $2, $3, $4, $4)
                ON CONFLICT ("Owner", "Id") DO UPDATE SET "UsedAt" = $4 RETURNING "Id", "Size", "CreatedAt", "UsedAt"
                """,
                Read, caller, file.Id, file.Size, clock.Now());
        });
        return ToMessage(stored[0]);
    }

    /// <summary>Checks the stored bytes too, since a client that gets an answer may skip the upload that would repair them.</summary>
    public async Task<Dataset> GetAsync(string caller, string id)
    {
        var dataset = await database.ReadAsync(db => FindAsync(db, SelectOne, caller, id));
        try
        {
            await using var sound = await artifacts.OpenAsync(dataset.Id);
            return ToMessage(dataset);
        }
        catch (DamagedArtifactException damage)
        {
            throw damage.OfDataset();
        }
    }

    public async Task<ListDatasetsResponse> ListAsync(string caller, ListDatasetsRequest request)
    {
        var (rows, next) = await database.ReadAsync(db => db.PageAsync(Select, Read, request.PageSize, request.PageToken, caller));
        return new() { Datasets = { rows.Select(ToMessage) }, NextPageToken = next };
    }

    public async Task DeleteAsync(string caller, string id)
    {
        space.Check();
        var user = await database.WriteAsync(async db =>
            await janitor.DeleteDatasetAsync(db, caller, (await FindAsync(db, $"{SelectOne} FOR UPDATE", caller, id)).Id));
        if (user is not null)
        {
            throw Errors.FailedPrecondition("DATASET_IN_USE", id, $"Job {user} still uses this dataset. Cancel it or wait for it.")
                .ToRpcException();
        }

        await janitor.FreeAsync();
    }

    // Another caller's dataset is not found, even by one who knows its hash.
    private static async Task<DatasetRecord> FindAsync(Session db, string query, string caller, string id) =>
        Session.CanStore(id) && await db.QueryAsync(query, Read, caller, id) is [var dataset]
            ? dataset
            : throw Errors.NotFound("dataset", id).ToRpcException();

    private static DatasetRecord Read(DbDataReader row) => new(row.GetString(0), row.GetInt64(1), row.Time(2), row.Time(3));

    private static Dataset ToMessage(DatasetRecord dataset) =>
        new() { Id = dataset.Id, SizeBytes = dataset.Size, CreateTime = dataset.CreatedAt.ToTimestamp() };
}
