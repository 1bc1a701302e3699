namespace Varcomp.Numerics;

/// <summary>
/// The diagonal blocks of C⁻¹ from normal draws with that covariance. A node's variance given the rest of the core is known, so only
/// that of its conditional mean is sampled (Sidén, Lindgren, Bolin and Villani, 2018).
/// </summary>
internal sealed class SampledBlocks
{
    private const int Draws = 128;

    private readonly SchurOperator _core;
    private readonly BlockMatrix _sampled;

    public SampledBlocks(IterativeSolver solver, SchurOperator core)
    {
        (_core, _sampled) = (core, new BlockMatrix(solver.Matrix.Groups, []).Blank());
        var means = new Matrix[Workers.Count];
        for (var first = 0; first < Draws / LaneRows.Lanes; first += means.Length)
        {
            var count = Math.Min(means.Length, (Draws / LaneRows.Lanes) - first);
            Workers.For(count, worthThreads: true, i => means[i] = Means(solver, first + i));
            Array.ForEach(means[..count], Add);
        }
    }

    public Matrix Block(int g, int node)
    {
        var root = (g == 0 ? _core.Leaves.Root.Groups[0] : _core.Core.Root.Groups[g - 1]).Block(node);
        return (root.T * root).Add(1, _sampled.Groups[g].Block(node));
    }

    /// <summary>The sampled part is a mean of squared normals.</summary>
    public Matrix Error(int g, int node) => Math.Sqrt(2.0 / Draws) * _sampled.Groups[g].Block(node);

    private Matrix Means(IterativeSolver solver, int block)
    {
        var (gradients, leaves) = (new ConjugateGradients(_core, solver), solver.Matrix.Groups[0].Size);
        var draws = gradients.SolveHalf(solver.Stream(solver.Matrix.Groups.Length + 1, block).Normals(LaneRows.Lanes, _core.Order));
        var means = new Matrix(LaneRows.Lanes, solver.Matrix.Order);
        _core.Substitute(LaneRows.NewVectors(leaves), draws, means, LaneRows.NewVectors(_core.Order));
        _core.Core.Root.Multiply(draws - gradients.Multiply(draws), means.ColumnRange(leaves, _core.Order));
        return means;
    }

    private void Add(Matrix means)
    {
        foreach (var (count, width, offset, blocks) in _sampled.Groups)
        {
            for (int first = offset, at = 0; first < offset + (count * width); first += width)
            {
                for (var entry = 0; entry < width * width; entry++)
                    blocks[at++] += Vectors.Dot(means.Column(first + (entry % width)), means.Column(first + (entry / width))) / Draws;
            }
        }
    }
}
