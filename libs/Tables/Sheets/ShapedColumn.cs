using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Sheets;

/// <summary>A column made of cells picked from the file's, which are judged as if the file held no others.</summary>
internal sealed class ShapedColumn(string name, ColumnUse use, CellContext context)
{
    private readonly ColumnBuilder judge = new(name, 0, use, keepSpelling: false, context);
    private readonly TextCells text = new(0);

    public ColumnBuilder Judge => judge;

    public List<TableNote> Notes => judge.Notes;

    /// <param name="sources">Several for stacked columns, which take turns within each row of the file.</param>
    public Column Build(RawCells[] sources, Picks picks, bool isSlab)
    {
        if (Array.Find(sources, source => source.Problem is not null) is { } refused)
            return new Column(name, picks.Count, refused.Problem!);
        if (Array.TrueForAll(sources, source => source.Text is null))
        {
            double[] numbers = new double[picks.Count];
            for (int i = 0; i < numbers.Length; i++)
                numbers[i] = sources[picks.Source(i, sources.Length)].Numbers![picks.Row(i)];
            return new Column(name, numbers, numbers.Length);
        }

        // A source's field has the code here that its map gives, less one.
        int[][] maps = Array.ConvertAll(sources, source => new int[source.Text?.Fields.Count ?? 0]);
        int[] codes = new int[picks.Count];
        for (int i = 0; i < codes.Length; i++)
        {
            int from = picks.Source(i, sources.Length), row = picks.Row(i);
            if (sources[from].Text is not { } cells)
            {
                codes[i] = text.CodeOf(sources[from].Numbers![row]);
                continue;
            }

            ref int mapped = ref maps[from][cells.Codes[row]];
            if (mapped == 0)
                mapped = 1 + text.CodeOf(cells.Fields[cells.Codes[row]]);
            codes[i] = mapped - 1;
        }

        text.Replace(codes, picks.Origin);
        return judge.Build(text, isSlab);
    }
}
