using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The pairs of levels of two groupings that hold rows, listed by level of the first.</summary>
internal sealed class Cells
{
    private readonly int[] _first;

    // The rows in order of their first level, with each one's cell; null where each such level is one cell.
    private readonly int[]? _rows;
    private readonly int[]? _cells;

    /// <param name="first">Each row's level, or −1 for none.</param>
    public Cells(int[] first, int[] firstCounts, int[] second, int secondCount)
    {
        (_first, Starts) = (first, new int[firstCounts.Length + 1]);
        if (Parents(first, firstCounts.Length, second) is { } parents)
        {
            for (var level = 0; level < Starts.Length; level++)
                Starts[level] = level;
            (Neighbours, Counts) = (parents, firstCounts);
            return;
        }

        var byLevel = new Buckets(first, firstCounts.Length);
        (_rows, _cells) = (byLevel.Items, Factor.Recode(byLevel.Items, second));
        var most = (int)Math.Min(_rows.Length, (long)firstCounts.Length * secondCount);
        int[] neighbours = new int[most], counts = new int[most];
        var count = Number(byLevel.Starts, new int[secondCount], neighbours, counts);
        (Neighbours, Counts) = (neighbours[..count], counts[..count]);
    }

    public int[] Starts { get; }

    /// <summary>Each cell's level of the second grouping.</summary>
    public int[] Neighbours { get; }

    /// <summary>Each cell's rows.</summary>
    public int[] Counts { get; }

    /// <summary>Each row's cell, or −1.</summary>
    public int[] OfRows()
    {
        if (_rows is null)
            return _first;
        var cells = new int[_first.Length];
        Array.Fill(cells, -1);
        for (var i = 0; i < _rows.Length; i++)
            cells[_rows[i]] = _cells![i];
        return cells;
    }

    // Null unless the first grouping is nested in the second, which a crossing disproves within a few rows.
    private static int[]? Parents(int[] first, int count, int[] second)
    {
        var parents = new int[count];
        Array.Fill(parents, -1);
        for (var row = 0; row < first.Length; row++)
        {
            if (first[row] < 0 || second[row] < 0 || (parents[first[row]] >= 0 && parents[first[row]] != second[row]))
                return null;
            parents[first[row]] = second[row];
        }

        return parents.AsSpan().Contains(-1) ? null : parents;
    }

    // Replaces each row's partner by its cell.
    private int Number(int[] rowStarts, int[] latest, int[] neighbours, int[] counts)
    {
        var (partners, count) = (_cells!, 0);
        for (var level = 0; level + 1 < rowStarts.Length; level++)
        {
            for (int i = rowStarts[level], end = rowStarts[level + 1], start = count; i < end; i++)
            {
                var partner = partners[i];
                if (partner < 0)
                    continue;
                if (latest[partner] <= start)
                    (neighbours[count], latest[partner]) = (partner, ++count);
                counts[partners[i] = latest[partner] - 1]++;
            }

            Starts[level + 1] = count;
        }

        return count;
    }
}
