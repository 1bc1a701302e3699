namespace Varcomp.Services.Coordinator.Storage;

/// <summary>Where datasets and large outputs lie, by their SHA-256. <see cref="ArtifactStore"/> checks what comes back.</summary>
internal interface IArtifactFiles
{
    /// <summary>Takes over a finished local file, in place of any copy. Readers see the old bytes or the new, never a part.</summary>
    Task KeepAsync(string id, string path);

    /// <summary>A stream that can seek, and be read to its end even if the artifact is deleted; null if there is none.</summary>
    Task<Stream?> OpenAsync(string id);

    /// <summary>Null if there is none.</summary>
    Task<long?> SizeAsync(string id);

    Task DeleteAsync(string id);

    IAsyncEnumerable<string> ListAsync();
}

internal sealed class FolderFiles(DataDirectory directory) : IArtifactFiles
{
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

    private string PathOf(string id) => Path.Combine(directory.Artifacts, id);
}
