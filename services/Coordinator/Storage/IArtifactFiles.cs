using System.Text;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>Where datasets and large outputs lie, by their SHA-256. <see cref="ArtifactStore"/> checks what comes back.</summary>
internal interface IArtifactFiles
{
    /// <summary>The place, for the operator.</summary>
    string Name { get; }

    /// <summary>Whether calls cross a network, and so may be slow or throw <see cref="Hosting.AwayException"/>.</summary>
    bool IsRemote => false;

    /// <summary>The id that ties the files to their database; null in a new place.</summary>
    Task<string?> ReadInstallationAsync();

    Task WriteInstallationAsync(string id);

    /// <summary>A URL at which a worker can fetch the artifact, if the place has such.</summary>
    Task<string?> LinkAsync(string id) => Task.FromResult<string?>(null);

    /// <summary>Takes over a finished local file, in place of any copy. Readers see the old bytes or the new, never a part.</summary>
    Task KeepAsync(string id, string path);

    /// <summary>
    /// A stream that can seek, and unless remote be read to its end even if the artifact is deleted; null if there is none.
    /// </summary>
    Task<Stream?> OpenAsync(string id);

    /// <summary>Null if there is none.</summary>
    Task<long?> SizeAsync(string id);

    Task DeleteAsync(string id);

    IAsyncEnumerable<string> ListAsync();
}

internal sealed class FolderFiles(DataDirectory directory) : IArtifactFiles
{
    public string Name => directory.Root;

    public async Task<string?> ReadInstallationAsync() =>
        File.Exists(directory.IdFile) ? (await File.ReadAllTextAsync(directory.IdFile)).Trim() : null;

    public async Task WriteInstallationAsync(string id)
    {
        await using var file = File.Create(directory.IdFile);
        file.Write(Encoding.ASCII.GetBytes($"{id}\n"));
        file.Flush(flushToDisk: true);
    }

    public Task KeepAsync(string id, string path)
    {
        File.Move(path, PathOf(id), overwrite: true);
        return Task.CompletedTask;
    }

    public Task<Stream?> OpenAsync(string id)
    {
        try
        {
            return Task.FromResult<Stream?>(new FileStream(PathOf(id), FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete));
        }
        catch (FileNotFoundException)
        {
            return Task.FromResult<Stream?>(null);
        }
    }

    public Task<long?> SizeAsync(string id) =>
        Task.FromResult(new FileInfo(PathOf(id)) is { Exists: true } file ? file.Length : (long?)null);

    public Task DeleteAsync(string id)
    {
        File.Delete(PathOf(id));
        return Task.CompletedTask;
    }

    public IAsyncEnumerable<string> ListAsync() =>
        new DirectoryInfo(directory.Artifacts).EnumerateFiles().Select(file => file.Name).ToAsyncEnumerable();

    public string PathOf(string id) => Path.Combine(directory.Artifacts, id);
}
