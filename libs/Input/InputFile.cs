namespace Varcomp;

internal static class InputFile
{
    public static bool IsAddress(string path) => path.StartsWith("s3://", StringComparison.OrdinalIgnoreCase);

    /// <summary>Opens a file for reading, explaining any failure in the user's terms.</summary>
    public static Stream Open(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0, FileOptions.SequentialScan);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(e switch
            {
                _ when IsAddress(path) => $"'{path}' is in an object store, and here a local file is needed.",
                _ when Directory.Exists(path) => $"'{path}' is a folder, not a data file.",
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => $"The file '{path}' does not exist.",
                UnauthorizedAccessException => $"You do not have permission to read '{path}'.",
                _ => $"The file '{path}' cannot be opened: {e.Message}",
            }, e);
        }
    }
}
