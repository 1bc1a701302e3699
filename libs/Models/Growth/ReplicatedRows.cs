using Varcomp.Models.Design;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Growth;

/// <summary>
/// The replicate and the position in it of each row in use. Positions count incomplete rows too, so a gap in one replicate
/// neither shifts its pairing with the others nor costs them a row.
/// </summary>
internal sealed class ReplicatedRows
{
    private readonly int[] _replicate, _position;

    public ReplicatedRows(Table table, ModelFrame frame, string? column, BetweenRows between)
    {
        var labels = column is null ? null : table[column].Labels();
        var codes = labels is null ? new int[table.RowCount] : labels.Codes.Span;
        var sizes = new int[labels?.Labels.Count ?? 1];
        var positions = new int[table.RowCount];
        for (var row = 0; row < positions.Length; row++)
            positions[row] = codes[row] < 0 ? -1 : sizes[codes[row]]++;
        (_replicate, _position) = (new int[frame.RowCount], new int[frame.RowCount]);
        for (var row = 0; row < frame.RowCount; row++)
            (_replicate[row], _position[row]) = (codes[frame.TableRow(row)], positions[frame.TableRow(row)]);
        (Size, Count) = (sizes[_replicate[0]], _replicate.Distinct().Count());
        if (labels is null)
            return;

        if (Array.FindIndex(sizes, size => size > 0 && size != Size) is >= 0 and var odd)
            throw Different($"{Name(odd)} has {Words.Count(sizes[odd], "row")}, but {Name(_replicate[0])} has {Size}");
        var firsts = new int?[Size];
        for (var row = 0; row < frame.RowCount; row++)
        {
            var first = firsts[_position[row]] ??= row;
            if (between.Compare(row, first) != 0)
            {
                throw Different($"row {_position[row] + 1} of {Name(_replicate[row])} ({frame.Locate(row)}) has {between.Describe(row)}, "
                    + $"but that of {Name(_replicate[first])} has {between.Describe(first)}");
            }
        }

        string Name(int code) => $"{column} '{labels.Labels[code]}'";
    }

    public int Count { get; }

    /// <summary>The rows of one replicate, complete or not.</summary>
    public int Size { get; }

    /// <summary>The sum over replicates of M'Σ⁻¹M, where M holds a replicate's conditioned rows.</summary>
    public Matrix WhitenedGram(Conditioner conditioner, double[,] rowCovariance, CancellationToken cancellation)
    {
        var sigma = RowCovariance(rowCovariance);
        var whole = Factor(sigma);
        var width = conditioner.Aliased.Length;
        Matrix gram = new(width, width), buffer = new(Size, width);
        foreach (var replicate in Enumerable.Range(0, _replicate.Length).GroupBy(row => _replicate[row]))
        {
            cancellation.ThrowIfCancellationRequested();
            int[] rows = [.. replicate];
            for (int first = 0, end = 1; first < rows.Length; first = end++)
            {
                while (end < rows.Length && rows[end] == rows[end - 1] + 1)
                    end++;
                conditioner.Fill(rows[first], buffer.RowRange(first, end - first));
            }

            var present = Array.ConvertAll(rows, row => _position[row]);
            var factor = rows.Length == Size ? whole : Factor(sigma.SelectColumns(present).SelectRows(present));
            var whitened = factor.Forward(buffer.RowRange(0, rows.Length).T);
            gram.AddProduct(1, whitened, whitened.T);
        }

        return gram;
    }

    private static InputException Different(string how) => GrowthInput.Error("replicate", $"The replicates have different designs: {how}. "
        + "Rows pair up in order of appearance. If all rows are independent, leave out --replicate.");

    private static Cholesky Factor(Matrix sigma)
    {
        var factor = new Cholesky(sigma, GrowthInput.Definite);
        return factor.HasFullRank ? factor : throw GrowthInput.Error("row_covariance", "The row covariance is not positive definite: "
            + $"row {GrowthInput.FirstDropped(factor) + 1} has no variance left, or less than none, given the rows before it.");
    }

    private Matrix RowCovariance(double[,] values) => values.GetLength(0) <= GrowthInput.MostCorrelatedRows
        ? GrowthInput.ToSymmetric(values, Size, "row_covariance", "--row-covariance",
            Count > 1 ? $"each replicate has {Size} rows" : $"the table has {Size} rows, and no --replicate divides them")
        : throw GrowthInput.Error("row_covariance", $"--row-covariance is over the limit of {GrowthInput.MostCorrelatedRows} rows.");
}
