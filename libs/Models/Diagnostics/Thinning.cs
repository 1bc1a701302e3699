namespace Varcomp.Models.Diagnostics;

/// <summary>A point of a scatter plot, and the number of rows that it stands for.</summary>
internal readonly record struct PlotPoint(double X, double Y, int Rows);

/// <summary>Chooses what a chart shows of more values than it can hold. The extremes always stay.</summary>
internal static class Thinning
{
    public const int MostPoints = 2000;
    private const int CellsAcross = 70;
    private const int CellsUp = 56;

    /// <summary>Evenly spaced ranks from the first to the last.</summary>
    public static int[] Ranks(int count, int most) =>
        [.. Enumerable.Range(0, Math.Min(count, most)).Select(i => count <= most ? i : (int)Math.Round(i * (count - 1.0) / (most - 1)))];

    /// <summary>Of many points, the mean in each cell of a grid; in its top and bottom rows, the one farthest from y = 0.</summary>
    public static PlotPoint[] Scatter(double[] x, double[] y)
    {
        if (x.Length <= MostPoints)
            return [.. x.Select((value, i) => new PlotPoint(value, y[i], 1))];
        var (across, up, cells) = (Cells(x, CellsAcross), Cells(y, CellsUp), new PlotPoint[CellsAcross * CellsUp]);
        for (var i = 0; i < x.Length; i++)
        {
            ref var cell = ref cells[(across(x[i]) * CellsUp) + up(y[i])];
            var rows = cell.Rows + 1;
            if (up(y[i]) is > 0 and < CellsUp - 1)
                cell = new PlotPoint(cell.X + ((x[i] - cell.X) / rows), cell.Y + ((y[i] - cell.Y) / rows), rows);
            else
                cell = Math.Abs(y[i]) >= Math.Abs(cell.Y) ? new PlotPoint(x[i], y[i], rows) : cell with { Rows = rows };
        }

        return Array.FindAll(cells, cell => cell.Rows > 0);
    }

    private static Func<double, int> Cells(double[] values, int count)
    {
        var (least, range) = (values.Min(), values.Max() - values.Min());
        return value => range > 0 ? Math.Min(count - 1, (int)((value - least) / range * count)) : 0;
    }
}
