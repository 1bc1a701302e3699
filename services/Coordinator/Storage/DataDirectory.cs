using Varcomp.Services.Hosting;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>The folder of a server's files, locked while it runs. Only the coordinators of one cluster can share it.</summary>
internal sealed class DataDirectory : IDisposable
{
    /// <summary>The name carries the layout's version, and is unlikely to be a folder of the user's own.</summary>
    public const string ArtifactsName = "varcomp-artifacts-v1";

    public const string IdName = "varcomp.id";

    private readonly FileStream owner;

    public DataDirectory(ServerSettings settings)
    {
        IsShared = settings.UsesBroker() && settings.Database != "";
        try
        {
            Root = Path.GetFullPath(settings.DataDir);
            Directory.CreateDirectory(Incoming);
            owner = Lock(Path.Combine(Root, "varcomp.lock"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot use '{settings.DataDir}' as the data folder: {error.Message}", error);
        }
    }

    public string Root { get; }

    public bool IsShared { get; }

    public string DatabaseFile => Path.Combine(Root, "varcomp.db");

    public string Artifacts => Path.Combine(Root, ArtifactsName);

    /// <summary>Files being received. It is inside the store, so that moving one into place is atomic.</summary>
    public string Incoming => Path.Combine(Artifacts, "incoming");

    public string ReserveFile => Path.Combine(Root, "varcomp.reserve");

    public string IdFile => Path.Combine(Root, IdName);

    /// <summary>What the id's file is called once the artifacts are in a bucket.</summary>
    public string MovedFile => $"{IdFile}.moved";

    /// <summary>Removes files that were half received and have not grown since <paramref name="time"/>.</summary>
    public void ClearIncoming(DateTime time)
    {
        foreach (var path in Directory.GetFiles(Incoming).Where(path => File.GetLastWriteTimeUtc(path) <= time))
            File.Delete(path);
    }

    public void Dispose() => owner.Dispose();

    // The system drops the lock with the process, however that ends.
    private FileStream Lock(string path)
    {
        try
        {
            return IsShared
                ? new FileStream(path, FileMode.OpenOrCreate, FileAccess.Read, FileShare.ReadWrite)
                : new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (File.Exists(path))
        {
            throw new InputException(
                $"Another server is using the data folder '{Root}'. Stop it, or choose another with --data-dir.", error);
        }
    }
}
