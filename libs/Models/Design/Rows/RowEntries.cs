using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Z row by row: the columns that each row touches, ascending, and its values there.</summary>
internal sealed record RowEntries(int[] Starts, int[] Columns, double[] Values)
{
    /// <param name="order">The frame's rows in the order to keep.</param>
    public static RowEntries Of(GroupedRows[] groupings, BlockGroup[] groups, int[] order)
    {
        var starts = new int[order.Length + 1];
        int[] columns = new int[order.Length * groups.Length];
        var values = new double[columns.Length];
        for (int i = 0, count = 0; i < order.Length; starts[++i] = count)
        {
            for (var g = 0; g < groups.Length; g++)
            {
                for (int a = 0, level = groupings[g].Codes[order[i]]; a < groups[g].Width && level >= 0; a++)
                {
                    if (groupings[g].Value(order[i], a) is not (not 0 and var value))
                        continue;
                    if (count == columns.Length)
                    {
                        Array.Resize(ref columns, 2 * count);
                        Array.Resize(ref values, 2 * count);
                    }

                    (columns[count], values[count++]) = (groups[g].Offset + (level * groups[g].Width) + a, value);
                }
            }
        }

        return new RowEntries(starts, columns[..starts[^1]], values[..starts[^1]]);
    }

    /// <summary>The same with more rows, each of which has a column of its own.</summary>
    public RowEntries WithIndicators(int count, int firstColumn) => count == 0 ? this : new(
        [.. Starts, .. Enumerable.Range(Starts[^1] + 1, count)], [.. Columns, .. Enumerable.Range(firstColumn, count)],
        [.. Values, .. Vectors.Filled(count, 1)]);

    /// <summary>target = rows · Z, where rows has a column for each row of the data.</summary>
    public Matrix Gather(Matrix rows, Matrix target)
    {
        target.Clear();
        Extent.Run(rows.Rows, new Exchange(this, rows, target, 1, gathers: true));
        return target;
    }

    /// <summary>rows += scale · effects · Z'.</summary>
    public void Scatter(Matrix effects, double scale, Matrix rows) =>
        Extent.Run(rows.Rows, new Exchange(this, rows, effects, scale, gathers: false));

    private readonly struct Exchange(RowEntries z, Matrix rows, Matrix effects, double scale, bool gathers) : IShortWork
    {
        public void Run<TRows>()
            where TRows : struct, IExtent
        {
            ColumnWalk byRow = ColumnWalk.Of<TRows>(rows), byEffect = ColumnWalk.Of<TRows>(effects);
            var (starts, columns, values) = z;
            for (int row = 0, entry = starts[0], count = rows.Columns; row < count; row++)
            {
                for (var end = starts[row + 1]; entry < end; entry++)
                {
                    if (gathers)
                        Vectors.AddScaled(byEffect[columns[entry]], values[entry], byRow[row]);
                    else
                        Vectors.AddScaled(byRow[row], scale * values[entry], byEffect[columns[entry]]);
                }
            }
        }
    }
}
