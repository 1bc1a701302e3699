namespace Varcomp.Tables;

/// <summary>The line of the file on which each row starts. Only rows that break the run of one line a row take space.</summary>
/// <param name="unit">What the user calls a line of this kind of file.</param>
/// <param name="parts">For a table of several files, whose lines have their file's place in this list as their high bits.</param>
internal sealed class RowLines(string unit = "line", List<(string Name, string Unit)>? parts = null)
{
    private const int LineBits = 40;

    private readonly List<int> rows = [];
    private long[] offsets = new long[4];

    public string Unit => unit;

    public List<(string Name, string Unit)> Parts => parts ?? [];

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

    /// <summary>A line of one part, or of a list of parts, as it is known after so many others.</summary>
    public static long After(int parts, long line) => line + ((long)parts << LineBits);

    /// <summary>An empty list for other rows of the same files.</summary>
    public RowLines Alike() => new(unit, parts);

    public string Locate(int row) => Describe(this[row]);

    public string Describe(long line) => parts?[(int)(line >> LineBits)] is (not "" and var name, var own)
        ? $"{own} {line & ((1L << LineBits) - 1)} in {name}"
        : $"{unit} {line}";

    /// <summary>Records, from a row on, the lines of a run of another list's rows, which are those of a part.</summary>
    public void Append(int row, int part, RowLines source, int first, int count)
    {
        if (count > 0)
            Add(row, After(part, source[first]));
        int found = source.rows.BinarySearch(first);
        for (int i = found < 0 ? ~found : found + 1; i < source.rows.Count && source.rows[i] < first + count; i++)
            Add(row + source.rows[i] - first, After(part, source.rows[i] + source.offsets[i]));
    }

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
