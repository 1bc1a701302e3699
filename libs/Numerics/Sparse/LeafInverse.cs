namespace Varcomp.Numerics;

/// <summary>The blocks −Z·K·W of the inverse between the core and each leaf, where Z is the core's inverse.</summary>
/// <param name="below">The leaves' K.</param>
/// <param name="inverses">Their W.</param>
internal sealed class LeafInverse(SparsePattern pattern, double[] below, double[] inverses)
{
    private const double WorkWorthThreads = 200_000;
    private const int LeavesATask = 128;

    private readonly double[] _blocks = new double[below.Length];

    /// <summary>Laid out like K, in memory that the next call overwrites.</summary>
    public double[] Compute(SupernodalFactor core)
    {
        var count = pattern.Leaves.Count;
        Workers.For((count + LeavesATask - 1) / LeavesATask, pattern.LeafWork > WorkWorthThreads, task =>
        {
            for (var leaf = task * LeavesATask; leaf < Math.Min(count, (task + 1) * LeavesATask); leaf++)
                Fill(leaf, core.Values);
        });
        return _blocks;
    }

    // target −= Z·x over some rows, from the lower triangle of Z.
    private void SubtractProduct(ReadOnlySpan<int> rows, double[] inverse, ReadOnlySpan<double> x, Span<double> target)
    {
        var (supernodes, owners) = (pattern.Core.Supernodes, pattern.Core.Owners);
        for (var j = 0; j < rows.Length; j++)
        {
            var supernode = supernodes[owners[rows[j]]];
            int first = supernode.First, end = supernode.End, column = (int)supernode.Offset + ((rows[j] - first) * supernode.Height);
            var (own, sum) = (x[j], inverse[column + rows[j] - first] * x[j]);
            for (var i = j + 1; i < rows.Length; i++)
            {
                var entry = inverse[column + (rows[i] < end ? rows[i] - first : supernode.RowOf(rows[i]))];
                target[i] -= entry * own;
                sum += entry * x[i];
            }

            target[j] -= sum;
        }
    }

    private void Fill(int leaf, double[] inverse)
    {
        int start = pattern.LeafStarts[leaf], length = pattern.LeafStarts[leaf + 1] - start, width = pattern.Leaves.Width;
        var blocks = _blocks.AsSpan(start * width, length * width);
        blocks.Clear();
        for (var a = 0; a < width; a++)
        {
            var target = blocks.Slice(a * length, length);
            SubtractProduct(pattern.LeafRows.AsSpan(start, length), inverse, below.AsSpan((start * width) + (a * length), length), target);
        }

        // W is lower triangular, so each column needs only itself and those after it.
        for (var a = 0; a < width; a++)
        {
            var target = blocks.Slice(a * length, length);
            var weights = inverses.AsSpan(((leaf * width) + a) * width, width);
            Vectors.SetScaled(target, weights[a], target);
            for (var b = a + 1; b < width; b++)
                Vectors.AddScaled(target, weights[b], blocks.Slice(b * length, length));
        }
    }
}
