namespace Varcomp.Tables;

/// <summary>Something the reader inferred or noticed that the user should be told.</summary>
/// <param name="Code">A stable identifier such as <c>DECIMAL_COMMA</c>.</param>
/// <param name="IsWarning">Whether the results may not be what the user meant.</param>
public sealed record TableNote(string Code, bool IsWarning, string Message)
{
    /// <summary>The column that it is about; null if it is about the whole file.</summary>
    public string? Column { get; init; }

    /// <summary>A table's parts tend to be alike, so the first note of a kind speaks for all.</summary>
    internal void AddIfNew(List<TableNote> notes)
    {
        if (!notes.Exists(other => other.Code == Code && other.Column == Column))
            notes.Add(this);
    }
}
