namespace Varcomp.Tables;

/// <summary>The line of the file on which each row starts. Only rows that break the run of one line a row take space.</summary>
/// <param name="unit">What the user calls a line of this kind of file.</param>
internal sealed class RowLines(string unit = "line")
{
    private readonly List<int> rows = [];
    private long[] offsets = new long[4];

    public string Unit => unit;

    public long this[int row]
    {
        get
        {
            int found = rows.BinarySearch(row);
            return row + offsets[found >= 0 ? found : ~found - 1];
        }
    }

    /// <summary>Rows numbered from one, for data without lines.</summary>
    public static RowLines Counted()
    {
        var lines = new RowLines("row");
        lines.Add(0, 1);
        return lines;
    }

    public string Locate(int row) => $"{unit} {this[row]}";

    /// <summary>Records that a row starts on a line, and that the later rows follow it one a line.</summary>
    public void Add(int row, long line)
    {
        if (rows.Count > 0 && offsets[rows.Count - 1] == line - row)
            return;
        Arrays.Reserve(ref offsets, rows.Count, rows.Count + 1, 2 * rows.Count);
        offsets[rows.Count] = line - row;
        rows.Add(row);
    }
}
