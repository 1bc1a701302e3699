namespace Varcomp.Cli;

/// <summary>Files that the user asks for. One that exists is replaced only by a whole new one.</summary>
internal static class OutputFile
{
    /// <summary>Refuses a path that cannot work, before time goes into the analysis.</summary>
    /// <param name="others">The command's other files, none of which it may be; empty ones are passed over.</param>
    public static void Check(string flag, string path, params IEnumerable<string> others)
    {
        if (path.Length == 0 || IsOpenAlready(path))
            return;
        var target = Target(path);
        if (Directory.Exists(target) || !Directory.Exists(Path.GetDirectoryName(target)))
            throw new InputException($"{flag} needs a file in a folder that exists, not '{path}'.");
        if (others.FirstOrDefault(other => other.Length > 0 && Target(other) == target) is { } lost)
            throw new InputException($"{flag} would overwrite the data in '{lost}'.");
    }

    public static void Write(string path, Action<Stream> write)
    {
        try
        {
            // Devices and pipes have no length, and must be written to rather than replaced.
            if (IsOpenAlready(path) || new FileInfo(Target(path)) is { Exists: true, Length: 0 })
            {
                using var file = new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite);
                write(file);
            }
            else
            {
                Replace(Target(path), write);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"The file '{path}' cannot be written: {error.Message}", error);
        }
    }

    private static bool IsOpenAlready(string path) =>
        path is "/dev/stdout" or "/dev/stderr" || path.StartsWith("/dev/fd/", StringComparison.Ordinal);

    // The path with every link followed, in its folders too.
    private static string Target(string path, int linksFollowed = 0)
    {
        var full = Path.GetFullPath(path);
        if (Path.GetDirectoryName(full) is not { } folder || linksFollowed > 40)
            return full;
        folder = Target(folder, linksFollowed);
        full = Path.Combine(folder, Path.GetFileName(full));
        return new FileInfo(full).LinkTarget is { } link ? Target(Path.Combine(folder, link), linksFollowed + 1) : full;
    }

    private static void Replace(string path, Action<Stream> write)
    {
        var partial = $"{path}.{Environment.ProcessId}.partial";
        try
        {
            using (var file = File.Create(partial))
                write(file);
            File.Move(partial, path, overwrite: true);
        }
        finally
        {
            if (File.Exists(partial))
                File.Delete(partial);
        }
    }
}
