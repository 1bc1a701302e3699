using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Microsoft.EntityFrameworkCore;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting.Access;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Datasets;

/// <summary>Each caller's uploaded files. Their content is judged by the design stage, which knows the job's format options.</summary>
internal sealed class DatasetStore(Database database, ArtifactStore artifacts, Quotas quotas, TimeProvider clock)
{
    /// <summary>Another caller's dataset is not found, even by one who knows its hash.</summary>
    public static async Task<DatasetRecord> FindAsync(CoordinatorContext db, string caller, string id) =>
        (CoordinatorContext.CanStore(id) ? await db.Datasets.FindAsync(caller, id) : null)
            ?? throw Errors.NotFound("dataset", id).ToRpcException();

    public async Task<Dataset> AddAsync(string caller, IAsyncEnumerable<ByteString> pieces, CancellationToken cancellation)
    {
        using var file = artifacts.BeginDataset();
        await foreach (var piece in pieces)
        {
            quotas.CheckUpload(file.Size + piece.Length);
            file.Append(piece.Span);
        }

        file.Finish();
        return ToMessage(await database.WriteAsync(
            async db =>
            {
                var id = await artifacts.KeepAsync(db, file);
                var dataset = await db.Datasets.FindAsync(caller, id)
                    ?? db.Add(new DatasetRecord { Owner = caller, Id = id, Size = file.Size, CreatedAt = clock.Now() }).Entity;
                dataset.UsedAt = clock.Now();
                return dataset;
            },
            cancellation));
    }

    /// <summary>Checks the stored bytes too, since a client that gets an answer may skip the upload that would repair them.</summary>
    public Task<Dataset> GetAsync(string caller, string id) => database.ReadAsync(async db =>
    {
        var dataset = await FindAsync(db, caller, id);
        try
        {
            await using var sound = await artifacts.OpenAsync(db, dataset.Id);
            return ToMessage(dataset);
        }
        catch (DamagedArtifactException damage)
        {
            throw damage.OfDataset();
        }
    });

    public async Task<ListDatasetsResponse> ListAsync(string caller, ListDatasetsRequest request, CancellationToken cancellation)
    {
        var (rows, next) = await database.ReadAsync(db =>
            db.Datasets.Where(dataset => dataset.Owner == caller).PageAsync(request.PageSize, request.PageToken, cancellation));
        return new() { Datasets = { rows.Select(ToMessage) }, NextPageToken = next };
    }

    public Task DeleteAsync(string caller, string id, CancellationToken cancellation) => database.WriteAsync(
        async db =>
        {
            var dataset = await FindAsync(db, caller, id);
            if (await db.UnfinishedJobs(caller).Where(job => job.DatasetId == id).Select(job => job.Id).FirstOrDefaultAsync() is { } job)
                throw Errors.FailedPrecondition("DATASET_IN_USE", id, $"Job {job} still uses this dataset. Cancel it or wait for it.")
                    .ToRpcException();
            db.Delete(dataset);
            return dataset;
        },
        cancellation);

    private static Dataset ToMessage(DatasetRecord dataset) =>
        new() { Id = dataset.Id, SizeBytes = dataset.Size, CreateTime = dataset.CreatedAt.ToTimestamp() };
}
