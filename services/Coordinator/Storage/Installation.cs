using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Varcomp.Objects;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>Readies the database and the data folder when a coordinator starts.</summary>
internal sealed class Installation(IDatabaseEngine engine, Database database, DataDirectory directory, IArtifactFiles files)
{
    public async Task OpenAsync(CancellationToken cancellation)
    {
        try
        {
            await using var schema = await engine.OpenSchemaAsync(cancellation);
            var known = schema.Database.GetMigrations();
            if ((await schema.Database.GetAppliedMigrationsAsync(cancellation)).Except(known).FirstOrDefault() is { } unknown)
            {
                throw new InputException(
                    $"The database '{engine.Name}' was written by a newer varcomp (schema {unknown}). Upgrade this one.");
            }

            await schema.Database.MigrateAsync(cancellation);
            await PairAsync();
            await MeasureOldJobsAsync();
        }
        catch (AwayException away) when (away.InnerException is ObjectStoreException cause)
        {
            throw new InputException($"Cannot use the artifact store. {cause.Message}", away);
        }
        catch (Exception error) when (error is DbException or AwayException)
        {
            var cause = error as DbException ?? error.InnerException!;
            var reason = cause.InnerException is null ? cause.Message : $"{cause.Message}: {cause.GetBaseException().Message}";
            throw new InputException($"Cannot open the database '{engine.Name}'. {reason.ReplaceLineEndings(" ")}", error);
        }
    }

    // Files that no row names get deleted, so a folder must never be opened with a database that is not its own.
    private async Task PairAsync()
    {
        var id = (await database.ReadAsync(db => db.QueryAsync("""SELECT "Id" FROM "Installations" """, Cells.Text))).SingleOrDefault();
        var theirs = await files.ReadInstallationAsync();
        // No lock shows whether an empty prefix of a bucket is in use, so there an id is never replaced.
        if (id is null && !(files.IsRemote && theirs is not null) && !await files.ListAsync().AnyAsync())
        {
            await files.WriteInstallationAsync(theirs = id = Guid.NewGuid().ToString());
            await database.SendAsync(db => db.Send("""INSERT INTO "Installations" ("Id") VALUES ($1)""", id));
        }

        if (id is not null && id == theirs)
            return;
        var place = files.IsRemote ? "artifact store" : "data folder";
        throw new InputException(
            $"The {place} '{files.Name}' does not belong to the database '{engine.Name}'. " + (files.IsRemote, theirs) switch
            {
                (true, null) => "Check the bucket and the prefix. If the artifacts are still in a data folder, run `varcomp move-artifacts`.",
                (true, _) => "Each database needs a prefix of its own.",
                (false, null) when File.Exists(directory.MovedFile) => "Its artifacts have been moved to a bucket: set Varcomp__ArtifactStore.",
                _ => "Coordinators that share a database must share its folder, and a new database needs a new folder.",
            });
    }

    // Jobs that ended before the migration Turns have no size, and SQL alone cannot see that of a file.
    private async Task MeasureOldJobsAsync()
    {
        var parts = await database.ReadAsync(db => db.QueryAsync(
            """
            SELECT kept.job, kept.id, length(b."Data") FROM (
                SELECT "Id" AS job, "ResultId" AS id FROM "Jobs" WHERE "Size" = 0 AND "ResultId" IS NOT NULL
                UNION ALL SELECT "JobId", "ArtifactId" FROM "JobArtifacts" JOIN "Jobs" ON "Id" = "JobId" WHERE "Size" = 0
            ) kept LEFT JOIN "Blobs" b ON b."Id" = kept.id
            """,
            row => (Job: row.GetString(0), Id: row.GetString(1), Size: row.IsDBNull(2) ? (long?)null : row.GetInt64(2))));
        Dictionary<string, long> sizes = [];
        foreach (var (job, id, size) in parts)
            sizes[job] = sizes.GetValueOrDefault(job) + (size ?? await files.SizeAsync(id) ?? 0);
        foreach (var some in sizes.Chunk(500))
        {
            await database.SendAsync(db =>
                Array.ForEach(some, job => db.Send("""UPDATE "Jobs" SET "Size" = $2 WHERE "Id" = $1""", job.Key, job.Value)));
        }
    }
}
