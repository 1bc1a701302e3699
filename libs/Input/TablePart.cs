namespace Varcomp;

/// <summary>One file of a table that has several.</summary>
/// <param name="Name">Its path within the table, with / after each folder. A folder called <c>name=value</c> gives it a column.</param>
/// <param name="Length">In bytes. A part of none is passed over.</param>
/// <param name="Open">
/// Gives its bytes, as often as it is called. The reader closes the stream. Parquet is best on one that can seek.
/// </param>
public sealed record TablePart(string Name, long Length, Func<Stream> Open);
