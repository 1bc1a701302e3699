using Microsoft.EntityFrameworkCore;
using Varcomp.Services.Hosting;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>
/// Bytes named by their SHA-256: datasets and large outputs as files, small outputs as rows, which cost no wait for the disk of their own.
/// Ids come from the database or from hashing, never from a request.
/// Keep and delete only inside <see cref="Database.WriteAsync{T}"/>, so that a file cannot vanish as a row starts to name it.
/// </summary>
internal sealed class ArtifactStore(DataDirectory directory)
{
    public const int LargestRow = 64 * 1024;

    public IncomingArtifact BeginDataset() => Begin(0);

    public IncomingArtifact BeginOutput() => Begin(LargestRow);

    /// <summary>Takes a finished artifact into the store, in place of a copy that may be damaged, and returns its id.</summary>
    public async Task<string> KeepAsync(CoordinatorContext db, IncomingArtifact artifact)
    {
        var id = artifact.Id;
        if (artifact.InMemory is { } data)
        {
            await db.Database.ExecuteSqlAsync($"""
                INSERT INTO "Blobs" ("Id", "Data") VALUES ({id}, {data})
                ON CONFLICT ("Id") DO UPDATE SET "Data" = excluded."Data" WHERE "Blobs"."Data" <> excluded."Data"
                """);
        }
        else
        {
            File.Move(artifact.Path, PathOf(id), overwrite: true);
        }

        return id;
    }

    /// <summary>Opens an artifact whose bytes have all been checked.</summary>
    /// <exception cref="DamagedArtifactException">It has changed or been deleted.</exception>
    public async Task<Stream> OpenAsync(CoordinatorContext db, string id)
    {
        var row = (await RowsAsync(db, [id])).GetValueOrDefault(id);
        if (row is not null && Digest.Of(row) == id)
            return new MemoryStream(row, writable: false);
        var file = OpenFile(id) ?? throw new DamagedArtifactException(id, missing: row is null);
        if (await Digest.OfAsync(file) != id)
        {
            await file.DisposeAsync();
            throw new DamagedArtifactException(id, missing: false);
        }

        file.Position = 0;
        return file;
    }

    /// <summary>The artifacts among these that are sound, and small enough to send whole.</summary>
    public async Task<Dictionary<string, byte[]>> ReadSmallAsync(CoordinatorContext db, string[] ids)
    {
        var small = await RowsAsync(db, ids);
        foreach (var id in ids.Where(id => !small.ContainsKey(id) && new FileInfo(PathOf(id)) is { Exists: true, Length: <= LargestRow }))
            small[id] = await File.ReadAllBytesAsync(PathOf(id));
        return small.Where(artifact => Digest.Of(artifact.Value) == artifact.Key).ToDictionary();
    }

    /// <exception cref="DamagedArtifactException">It has changed or been deleted.</exception>
    public async Task<Result> ReadResultAsync(CoordinatorContext db, string id)
    {
        await using var bytes = await OpenAsync(db, id);
        return Result.Parser.ParseFrom(bytes);
    }

    public IEnumerable<string> Files() => new DirectoryInfo(directory.Artifacts).EnumerateFiles().Select(file => file.Name);

    /// <summary>Equal bytes are stored once, so they go only when the last row that names them has gone.</summary>
    public async Task DeleteUnusedAsync(CoordinatorContext db, string[] ids)
    {
        var used = await db.Datasets.Select(dataset => dataset.Id).Where(id => ids.Contains(id))
            .Union(db.Jobs.Select(job => job.ResultId!).Where(id => ids.Contains(id)))
            .Union(db.JobArtifacts.Select(link => link.ArtifactId).Where(id => ids.Contains(id)))
            .Union(db.StepArtifacts.Select(link => link.ArtifactId).Where(id => ids.Contains(id)))
            .ToListAsync();
        var unused = ids.Except(used).ToArray();
        await db.Blobs.Where(blob => unused.Contains(blob.Id)).ExecuteDeleteAsync();
        foreach (var id in unused)
            File.Delete(PathOf(id));
    }

    /// <summary>Removes files that were half received and have not grown since <paramref name="time"/>.</summary>
    public void ClearIncoming(DateTime time)
    {
        foreach (var path in Directory.GetFiles(directory.Incoming).Where(path => File.GetLastWriteTimeUtc(path) <= time))
            File.Delete(path);
    }

    private static Task<Dictionary<string, byte[]>> RowsAsync(CoordinatorContext db, string[] ids) =>
        db.Blobs.AsNoTracking().Where(blob => ids.Contains(blob.Id)).ToDictionaryAsync(blob => blob.Id, blob => blob.Data);

    private IncomingArtifact Begin(int memoryLimit) => new(Path.Combine(directory.Incoming, Guid.NewGuid().ToString("N")), memoryLimit);

    private FileStream? OpenFile(string id)
    {
        try
        {
            return new(PathOf(id), FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete);
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }

    private string PathOf(string id) => Path.Combine(directory.Artifacts, id);
}
