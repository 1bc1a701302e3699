using Microsoft.Extensions.Logging.Abstractions;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>Moves a data folder's artifacts into a bucket. The id goes last, so that no coordinator starts on half of them.</summary>
internal static class ArtifactMove
{
    /// <param name="warn">Is told of each file that is left out.</param>
    /// <returns>What was done, for the operator.</returns>
    public static async Task<string> RunAsync(ServerSettings settings, Action<string> warn)
    {
        ServerSettings.Require(settings.ArtifactStore != "", nameof(settings.ArtifactStore), "set to where they go, "
            + "like s3://BUCKET/PREFIX");
        if (!File.Exists(Path.Combine(settings.DataDir, DataDirectory.IdName)))
            throw new InputException($"'{settings.DataDir}' is not a server's data folder, or its artifacts have been moved already.");
        // With no broker the folder's lock is this process's alone, which shows that every coordinator has stopped.
        using var directory = new DataDirectory(settings with { Broker = "" });
        using var bucket = new BucketFiles(settings, NullLogger<BucketFiles>.Instance);
        var folder = new FolderFiles(directory);
        try
        {
            var installation = (await folder.ReadInstallationAsync())!;
            if (await bucket.ReadInstallationAsync() is { } other && other != installation)
                throw new InputException($"{bucket.Name} belongs to another server. Choose another prefix.");
            var (count, bytes) = (0, 0L);
            await Parallel.ForEachAsync(folder.ListAsync(), new ParallelOptions { MaxDegreeOfParallelism = 8 }, async (id, _) =>
            {
                if (!await IsSoundAsync(folder, id))
                {
                    warn($"{folder.PathOf(id)} is left out: it does not have the SHA-256 that names it.");
                    return;
                }

                if (!await IsSoundAsync(bucket, id))
                {
                    await bucket.KeepAsync(id, folder.PathOf(id));
                    if (!await IsSoundAsync(bucket, id))
                        throw new IOException($"{id} came back from {bucket.Name} with other bytes.");
                }

                Interlocked.Increment(ref count);
                Interlocked.Add(ref bytes, (await folder.SizeAsync(id))!.Value);
            });
            await bucket.WriteInstallationAsync(installation);
            File.Move(directory.IdFile, directory.MovedFile, overwrite: true);
            return $"Moved {count} artifacts ({bytes / 1e6:0.0} MB) to {bucket.Name} and read each back. Start the coordinators with these "
                + $"settings; then {directory.Artifacts} can be deleted.";
        }
        catch (AwayException away)
        {
            throw new IOException(
                $"{away.InnerException!.Message} The folder is unchanged, and the command goes on from here if run again.");
        }
    }

    private static async Task<bool> IsSoundAsync(IArtifactFiles files, string id)
    {
        await using var bytes = await files.OpenAsync(id);
        return bytes is not null && await Digest.OfAsync(bytes) == id;
    }
}
