namespace Varcomp.Numerics;

/// <summary>
/// The sums of squares of H = I − C⁻¹ between each pair of groups of single effects, when the core is one dense block with inverse Z.
/// With u_i = K_i·W_i for leaf i and M = Σ u_i·u_i', the inverse is −Z·u_i between the core and a leaf, and u_i'·Z·u_j between two
/// leaves. Their squares sum to the diagonal of ZMZ and to tr(MZMZ), and M is only ever applied, through the sparse K.
/// </summary>
/// <param name="inverse">Z, which is overwritten with MZ.</param>
/// <param name="complements">By group, the diagonal of H.</param>
internal sealed class InverseSquares(SparsePattern pattern, LeafFactor leaves, Matrix inverse, double[][] complements)
{
    private const int Lanes = LaneRows.Lanes;

    private readonly int[] _groupOf = GroupsByColumn(pattern);

    // For each column of the core, its squares off the diagonal with each group.
    private readonly Matrix _byColumn = new(complements.Length, inverse.Columns);

    public static bool Applies(SparsePattern pattern) =>
        pattern is { FirstCore: 1, Core.Supernodes.Length: 1 } && Array.TrueForAll(pattern.Matrix.Groups, group => group.Width == 1);

    /// <param name="pivots">Those of the leaves come first.</param>
    public Matrix Compute(Pivots pivots, CancellationToken cancellation)
    {
        var (sums, weights) = (new Matrix(complements.Length, complements.Length), new double[pattern.Leaves.Count]);
        for (var leaf = 0; leaf < weights.Length; leaf++)
        {
            weights[leaf] = 1 / (1 + pivots.Unshifted[leaf]);
            var own = (pivots.Unshifted[leaf] * weights[leaf]) - complements[0][leaf];
            sums[0, 0] -= own * own;
        }

        var parts = Math.Min(Workers.Count, (inverse.Columns + Lanes - 1) / Lanes);
        Workers.For(parts, worthThreads: true, part =>
        {
            var (x, y) = (LaneRows.NewVectors(inverse.Rows), LaneRows.NewVectors(inverse.Rows));
            for (var first = part * Lanes; first < inverse.Columns; first += parts * Lanes)
            {
                cancellation.ThrowIfCancellationRequested();
                Multiply(first, Math.Min(Lanes, inverse.Columns - first), weights, x, y);
            }
        });
        sums[0, 0] += TraceOfSquare(inverse);
        for (var column = 0; column < inverse.Columns; column++)
            Vectors.AddScaled(sums.Column(_groupOf[column]), 1, _byColumn.Column(column));
        for (var g = 0; g < complements.Length; g++)
            (sums[g, g], sums[g, 0]) = g == 0 ? (Diagonal(0), Diagonal(0)) : (Diagonal(g), sums[0, g]);
        return sums;

        double Diagonal(int g) => sums[g, g] + Vectors.Dot(complements[g], complements[g]);
    }

    private static int[] GroupsByColumn(SparsePattern pattern)
    {
        var groups = new int[pattern.Core.Order];
        for (var g = 1; g < pattern.CoreColumns.Length; g++)
        {
            foreach (var column in pattern.CoreColumns[g])
                groups[column] = g;
        }

        return groups;
    }

    // In strips, so that the transposed entries stay in the cache.
    private static double TraceOfSquare(Matrix matrix)
    {
        const int Strip = 16;
        var sums = new double[(matrix.Rows + Strip - 1) / Strip];
        Workers.For(sums.Length, worthThreads: true, index =>
        {
            int first = index * Strip, count = Math.Min(Strip, matrix.Rows - first);
            var corner = matrix.Slice(first, first, count, count);
            sums[index] = corner.Inner(corner.T) + (2 * matrix.Slice(first, 0, count, first).Inner(matrix.Slice(0, first, first, count).T));
        });
        return Vectors.Sum(sums);
    }

    private void Multiply(int first, int count, double[] weights, Matrix x, Matrix y)
    {
        var columns = inverse.ColumnRange(first, count);
        columns.T.CopyTo(x.RowRange(0, count));
        y.Clear();
        new LaneRows(pattern.LeafStarts, pattern.LeafRows, leaves.Below).AddGram(x, weights, y);
        for (var j = 0; j < count; j++)
        {
            Span<double> column = columns.Column(j), squares = _byColumn.Column(first + j);
            var withLeaves = 0.0;
            for (var row = 0; row < column.Length; row++)
            {
                var (entry, product) = (column[row], y[j, row]);
                squares[_groupOf[row]] += row == first + j ? 0 : entry * entry;
                (withLeaves, column[row]) = (withLeaves + (entry * product), product);
            }

            squares[0] = withLeaves;
        }
    }
}
