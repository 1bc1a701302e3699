namespace Varcomp;

/// <summary>Where a table's bytes are: in one stream, or in parts whose rows follow one another.</summary>
public sealed class TableSource : IDisposable
{
    /// <param name="stream">Closed with the source.</param>
    /// <param name="name">What messages call the table.</param>
    public TableSource(Stream stream, string name)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        (Stream, Parts, Name) = (stream, [], name);
    }

    /// <param name="name">What messages call the table.</param>
    public TableSource(IEnumerable<TablePart> parts, string name)
    {
        ArgumentNullException.ThrowIfNull(parts);
        ArgumentNullException.ThrowIfNull(name);
        (Parts, Name) = ([.. parts], name);
    }

    public string Name { get; }

    /// <summary>Null for a table in parts.</summary>
    public Stream? Stream { get; }

    /// <summary>Empty for a table in one stream.</summary>
    public IReadOnlyList<TablePart> Parts { get; }

    /// <summary>The bytes in all; null for a stream that cannot tell.</summary>
    public long? Length => Stream is null ? Parts.Sum(part => part.Length) : Stream.CanSeek ? Stream.Length : null;

    /// <summary>The full paths of the local files among its parts.</summary>
    internal IEnumerable<string> PartPaths { get; init; } = [];

    /// <summary>Opens a file, or lists the files of a folder or of a pattern with <c>*</c>, <c>?</c> or <c>**</c>.</summary>
    /// <exception cref="InputException">There is no such file, or it may not be read.</exception>
    public static TableSource Open(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return File.Exists(path) || InputFile.IsAddress(path) || !(Directory.Exists(path) || PartPattern.IsPattern(path))
            ? new TableSource(InputFile.Open(path), Path.GetFileName(path))
            : LocalParts.List(path);
    }

    public void Dispose() => Stream?.Dispose();
}
