namespace Varcomp.Tables.Sheets;

/// <summary>Where the rows of one slab of a table come from in the file.</summary>
/// <param name="FirstRow">How many of the file's rows earlier slabs held.</param>
/// <param name="PerRow">The number of stacked columns, or 1.</param>
/// <param name="Kept">The rows that remain after stacking and choosing; null for all.</param>
internal sealed record Picks(int FirstRow, int Count, int PerRow = 1, int[]? Kept = null)
{
    /// <summary>The row among the file's rows of this slab.</summary>
    public int Row(int pick) => (Kept?[pick] ?? pick) / PerRow;

    /// <summary>The row among all the file's rows.</summary>
    public int Origin(int pick) => FirstRow + Row(pick);

    /// <summary>Which of a column's sources gives the cell.</summary>
    public int Source(int pick, int sources) => (Kept?[pick] ?? pick) % sources;

    /// <summary>The first pick from a row of the file; -1 if it was left out.</summary>
    public int Find(int origin)
    {
        int first = (origin - FirstRow) * PerRow;
        if (Kept is null)
            return first;
        int found = Array.BinarySearch(Kept, first);
        found = found < 0 ? ~found : found;
        return found < Count && Origin(found) == origin ? found : -1;
    }
}
