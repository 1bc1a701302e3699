using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>
/// Bytes named by their SHA-256: datasets and large outputs as files, small outputs as rows, which cost no wait for the disk of their own.
/// Ids come from the database or from hashing, never from a request. Keeping and deleting lock the id, so that an artifact cannot
/// vanish as a row starts to name it.
/// </summary>
internal sealed class ArtifactStore(Database database, IArtifactFiles files, DataDirectory directory)
{
    public const int LargestRow = 64 * 1024;

    private const int DeletedAtOnce = 16;

    public IncomingArtifact BeginDataset() => new(directory.Incoming, memoryLimit: -1);

    public IncomingArtifact BeginOutput() => new(directory.Incoming, LargestRow);

    /// <summary>
    /// A transaction that keeps artifacts. Sending files to a bucket is too slow for one, so it is undone, and done again once they
    /// are sent.
    /// </summary>
    public async Task<T> WriteAsync<T>(Func<Session, Task<T>> change)
    {
        while (true)
        {
            try
            {
                return await database.WriteAsync(change);
            }
            catch (UnsentException unsent)
            {
                foreach (var artifact in unsent.Artifacts)
                {
                    await files.KeepAsync(artifact.Id, artifact.Path!);
                    artifact.Sendings++;
                }
            }
        }
    }

    /// <summary>
    /// Takes finished artifacts into the store, in place of copies that may be damaged. Call it once in <see cref="WriteAsync"/>.
    /// </summary>
    public async Task KeepAsync(Session db, IEnumerable<IncomingArtifact> artifacts)
    {
        var distinct = artifacts.DistinctBy(artifact => artifact.Id).OrderBy(artifact => artifact.Id, StringComparer.Ordinal).ToList();
        if (files.IsRemote && distinct.FindAll(artifact => artifact is { Path: not null, Sendings: 0 }) is [_, ..] unsent)
            throw new UnsentException(unsent);
        db.Lock(distinct.Select(artifact => artifact.Id), shared: true);
        if (distinct.Exists(artifact => artifact.Path is not null))
            await db.RunAsync();
        foreach (var artifact in distinct)
        {
            if (artifact.Path is { } path)
            {
                // Until the lock was taken, the janitor could take what had been sent for an orphan.
                if (!files.IsRemote)
                    await files.KeepAsync(artifact.Id, path);
                else if (await files.SizeAsync(artifact.Id) != artifact.Size)
                    throw artifact.Sendings < 3 ? new UnsentException([artifact]) : new IOException($"{files.Name} loses what it is sent.");
                continue;
            }

            db.Send(
                """
                INSERT INTO "Blobs" ("Id", "Data") SELECT $1, $2 WHERE NOT EXISTS (SELECT 1 FROM "Blobs" WHERE "Id" = $1 AND "Data" = $2)
                ON CONFLICT ("Id") DO UPDATE SET "Data" = excluded."Data"
                """,
                artifact.Id, artifact.InMemory);
        }
    }

    /// <summary>Adds those of these that are rows to the session's <see cref="Session.Blobs"/>.</summary>
    public static async Task FetchRowsAsync(Session db, IEnumerable<string> ids)
    {
        if (ids.Where(id => !db.Blobs.ContainsKey(id)).Distinct().ToArray() is [_, ..] wanted)
        {
            await db.QueryAsync(
                """SELECT "Id", "Data" FROM "Blobs" WHERE "Id" = ANY($1)""", row => db.Blobs[row.GetString(0)] = row.Bytes(1)!, wanted);
        }
    }

    /// <summary>Opens an artifact whose bytes have all been checked. Never call it inside a session, as that takes time.</summary>
    /// <param name="row">Its row, if that has been read.</param>
    /// <exception cref="DamagedArtifactException">It has changed or been deleted.</exception>
    public async Task<Stream> OpenAsync(string id, byte[]? row = null)
    {
        var bytes = await OpenUncheckedAsync(id, row);
        if (bytes is not MemoryStream && files.IsRemote)
            bytes = await CopyAsync(bytes);
        if (bytes is not MemoryStream && await Digest.OfAsync(bytes) != id)
        {
            await bytes.DisposeAsync();
            throw new DamagedArtifactException(id, missing: false);
        }

        bytes.Position = 0;
        return bytes;
    }

    /// <summary>For a reader that hashes a file as it goes.</summary>
    public async Task<Stream> OpenUncheckedAsync(string id, byte[]? row = null)
    {
        row ??= await database.ReadAsync(async db =>
        {
            await FetchRowsAsync(db, [id]);
            return db.Blobs.GetValueOrDefault(id);
        });
        return row is not null && Digest.Of(row) == id
            ? new MemoryStream(row, writable: false)
            : await files.OpenAsync(id) ?? throw new DamagedArtifactException(id, missing: row is null);
    }

    /// <summary>Where a worker can fetch the artifact without a coordinator; null if nowhere.</summary>
    public async Task<string?> LinkAsync(string id) =>
        files.IsRemote && await database.ReadAsync(db => RowsAmongAsync(db, [id])) is [] ? await files.LinkAsync(id) : null;

    /// <summary>The artifact if it is sound, and small enough to send whole. A claim never waits for a bucket.</summary>
    public async Task<byte[]?> ReadSmallAsync(string id, byte[]? row)
    {
        if (row is null && !files.IsRemote && await files.SizeAsync(id) is <= LargestRow and { } size
            && await files.OpenAsync(id) is { } file)
        {
            await using (file)
                file.ReadAtLeast(row = new byte[size], row.Length, throwOnEndOfStream: false);
        }

        return row is not null && Digest.Of(row) == id ? row : null;
    }

    /// <summary>The size of an artifact, given its row if it has one; 0 if it is missing.</summary>
    public async Task<long> SizeAsync(string id, byte[]? row) => row?.Length ?? await files.SizeAsync(id) ?? 0;

    /// <summary>Equal bytes are stored once, so they go only when the last row that names them has gone.</summary>
    public async Task DeleteUnusedAsync(string[] ids)
    {
        if (await database.ReadAsync(db => UnusedAsync(db, ids)) is not [_, ..] likely)
            return;
        // Most are rows, which need no call to a bucket. Should one be an object as well, the daily sweep finds that.
        var rows = files.IsRemote ? await database.ReadAsync(db => RowsAmongAsync(db, likely)) : [];
        // Find out that the bucket is away before anything is locked.
        if (files.IsRemote && likely.Except(rows).FirstOrDefault() is { } first)
            await files.SizeAsync(first);
        await database.WriteAsync(
            async db =>
            {
                db.Lock(likely);
                var unused = await UnusedAsync(db, likely);
                foreach (var some in unused.Except(rows).Chunk(DeletedAtOnce))
                {
                    await Task.WhenAll(some.Select(files.DeleteAsync));
                    // PostgreSQL ends a transaction that stays idle, and its locks with it.
                    await db.QueryAsync("SELECT ''", Cells.Text);
                }

                db.Send("""DELETE FROM "Blobs" WHERE "Id" = ANY($1)""", unused);
                return true;
            },
            flush: false);
    }

    private static Task<List<string>> RowsAmongAsync(Session db, string[] ids) =>
        db.QueryAsync("""SELECT "Id" FROM "Blobs" WHERE "Id" = ANY($1)""", Cells.Text, ids);

    // What is checked and then read must be the same bytes, and outlive a deletion.
    private static async Task<Stream> CopyAsync(Stream remote)
    {
        var copy = Workspace.CreateFile();
        try
        {
            await using (remote)
                await remote.CopyToAsync(copy);
            copy.Position = 0;
            return copy;
        }
        catch
        {
            await copy.DisposeAsync();
            throw;
        }
    }

    private static async Task<string[]> UnusedAsync(Session db, string[] ids) => [.. ids.Except(await db.QueryAsync(
        """
        SELECT "Id" FROM "Datasets" WHERE "Id" = ANY($1) UNION SELECT "ResultId" FROM "Jobs" WHERE "ResultId" = ANY($1)
        UNION SELECT "ArtifactId" FROM "JobArtifacts" WHERE "ArtifactId" = ANY($1)
        UNION SELECT "ArtifactId" FROM "StepArtifacts" WHERE "ArtifactId" = ANY($1)
        """,
        Cells.Text, ids))];

    private sealed class UnsentException(List<IncomingArtifact> artifacts) : Exception
    {
        public List<IncomingArtifact> Artifacts => artifacts;
    }
}
