namespace Varcomp.Models.Tests.Support;

/// <summary>The arithmetic of a textbook analysis of variance.</summary>
internal static class Squares
{
    /// <summary>The sum of squares of y around the means of these columns' combinations.</summary>
    public static double Within(this Table table, params string[] columns)
    {
        var y = table["y"].Numbers().ToArray();
        return Enumerable.Range(0, y.Length)
            .GroupBy(row => string.Join(' ', columns.Select(column => table[column].Labels().Codes.Span[row])), row => y[row])
            .Sum(cell => cell.Sum(value => Math.Pow(value - cell.Average(), 2)));
    }

    public static Table WithoutEverySeventh(this Table table) =>
        table.Subset([.. Enumerable.Range(0, table.RowCount).Where(row => row % 7 != 0)]);
}
