using System.Diagnostics.CodeAnalysis;

namespace Varcomp.Numerics;

/// <summary>
/// The analysis of a block matrix that all its factorizations share. The nodes of the first group are the leaves: they
/// are eliminated first, each on its own. The other groups form the core, which is reordered and factored by supernodes.
/// A matrix with a relation has no leaves: its nodes touch each other, and eliminating a herd first would join all its animals.
/// </summary>
internal sealed class SparsePattern
{
    public SparsePattern(BlockMatrix matrix)
    {
        FirstCore = matrix.HasRelations ? 0 : 1;
        Take(matrix);
        var graph = new CliqueGraph(matrix, FirstCore);
        Core = SupernodePartition.Of(graph);
        CoreColumns = new int[matrix.Groups.Length][];
        for (var g = 0; g < CoreColumns.Length; g++)
        {
            CoreColumns[g] = new int[g < FirstCore ? 0 : matrix.Groups[g].Count];
            for (var node = 0; node < CoreColumns[g].Length; node++)
                CoreColumns[g][node] = Core.ColumnOf(graph.FirstNode[g] + node);
        }

        (LeafStarts, TouchStarts) = CountLeafRows();
        LeafRows = new int[LeafStarts[^1]];
        TouchLeaves = new int[LeafRows.Length];
        TouchEntries = new int[LeafRows.Length];
        LeafSlots = PlaceLeafRows();
        DenseLeaves = SetApartDenseLeaves();
        ShortLeaves = ShortLeaves.Of(this);
    }

    public BlockMatrix Matrix { get; private set; }

    /// <summary>The first group of the core.</summary>
    public int FirstCore { get; }

    public BlockGroup Leaves { get; private set; }

    public BlockCoupling[] LeafCouplings { get; private set; }

    public SupernodePartition Core { get; }

    /// <summary>By group and node, its first column in the core.</summary>
    public int[][] CoreColumns { get; }

    /// <summary>Each leaf's range in <see cref="LeafRows"/>.</summary>
    public int[] LeafStarts { get; }

    /// <summary>The core columns that each leaf touches, ascending.</summary>
    public int[] LeafRows { get; }

    /// <summary>By leaf coupling and block, its first entry in <see cref="LeafRows"/>.</summary>
    public int[][] LeafSlots { get; }

    /// <summary>Each core column's range in <see cref="TouchLeaves"/> and <see cref="TouchEntries"/>.</summary>
    public int[] TouchStarts { get; }

    /// <summary>The leaves that touch each core column.</summary>
    public int[] TouchLeaves { get; }

    /// <summary>Where each of those leaves has that column in <see cref="LeafRows"/>.</summary>
    public int[] TouchEntries { get; }

    /// <summary>The leaves that fill much of the last supernode. Its columns do not list them among their touches.</summary>
    public int[] DenseLeaves { get; }

    public ShortLeaves? ShortLeaves { get; }

    /// <summary>The multiply-adds that the leaves spend on the core.</summary>
    public double LeafWork { get; private set; }

    /// <summary>The bytes of this analysis and one factorization.</summary>
    public double Bytes =>
        (8.0 * Core.Size) + (Core.LowerSize <= SparseCholesky.MostCopied ? 8.0 * Core.LowerSize : 0)
        + (LeafRows.Length * (16 + (16.0 * Leaves.Width))) + (16.0 * Leaves.Diagonal.Length) + (40.0 * Matrix.Order)
        + Vectors.Sum(Array.ConvertAll(Matrix.Groups, group => group.Relation?.Bytes ?? 0));

    /// <summary>This analysis for a matrix of the same pattern.</summary>
    public SparsePattern For(BlockMatrix matrix)
    {
        var copy = (SparsePattern)MemberwiseClone();
        copy.Take(matrix);
        return copy;
    }

    [MemberNotNull(nameof(Matrix), nameof(Leaves), nameof(LeafCouplings))]
    private void Take(BlockMatrix matrix)
    {
        Matrix = matrix;
        Leaves = matrix.Groups.Length > 0 && FirstCore > 0 ? matrix.Groups[0] : new BlockGroup(0, 1, 0, []);
        LeafCouplings = Array.FindAll(matrix.Couplings, coupling => coupling.First < FirstCore);
    }

    private (int[] Leaves, int[] Touches) CountLeafRows()
    {
        int[] leaves = new int[Leaves.Count + 1], touches = new int[Core.Order + 1];
        foreach (var coupling in LeafCouplings)
        {
            var width = Matrix.Groups[coupling.Second].Width;
            for (var leaf = 0; leaf <= Leaves.Count; leaf++)
                leaves[leaf] += coupling.Starts[leaf] * width;
            foreach (var neighbour in coupling.Neighbours)
            {
                for (var b = 0; b < width; b++)
                    touches[CoreColumns[coupling.Second][neighbour] + b + 1]++;
            }
        }

        for (var column = 0; column < Core.Order; column++)
            touches[column + 1] += touches[column];
        for (var leaf = 0; leaf < Leaves.Count; leaf++)
            LeafWork += 0.5 * Leaves.Width * (leaves[leaf + 1] - leaves[leaf]) * (leaves[leaf + 1] - leaves[leaf]);
        return (leaves, touches);
    }

    private int[] SetApartDenseLeaves()
    {
        const int LeastRows = 24, LeastShare = 6;
        if (Core.Order == 0 || Core.Supernodes[^1].Width < LeastRows)
            return [];
        var (top, enough) = (Core.Supernodes[^1].First, Math.Max(LeastRows, Core.Supernodes[^1].Width / LeastShare));
        List<int> dense = [];
        var isDense = new bool[Leaves.Count];
        for (var leaf = 0; leaf < isDense.Length; leaf++)
        {
            isDense[leaf] = LeafStarts[leaf + 1] - LeafStarts[leaf] >= enough && LeafRows[LeafStarts[leaf + 1] - enough] >= top;
            if (isDense[leaf])
                dense.Add(leaf);
        }

        for (int column = top, touch = TouchStarts[top], kept = touch; column < Core.Order; TouchStarts[++column] = kept)
        {
            for (; touch < TouchStarts[column + 1]; touch++)
            {
                if (!isDense[TouchLeaves[touch]])
                    (TouchLeaves[kept], TouchEntries[kept++]) = (TouchLeaves[touch], TouchEntries[touch]);
            }
        }

        return [.. dense];
    }

    // Listing the leaves by column, then the columns by leaf, sorts each leaf's rows in linear time.
    private int[][] PlaceLeafRows()
    {
        var slots = new int[LeafCouplings.Length][];
        var next = (int[])TouchStarts.Clone();
        for (var c = 0; c < slots.Length; c++)
        {
            var coupling = LeafCouplings[c];
            var width = Matrix.Groups[coupling.Second].Width;
            slots[c] = new int[coupling.Neighbours.Length];
            for (var leaf = 0; leaf < Leaves.Count; leaf++)
            {
                for (var block = coupling.Starts[leaf]; block < coupling.Starts[leaf + 1]; block++)
                {
                    var column = CoreColumns[coupling.Second][coupling.Neighbours[block]];
                    slots[c][block] = next[column];
                    for (var b = 0; b < width; b++)
                        TouchLeaves[next[column + b]++] = leaf;
                }
            }
        }

        next = (int[])LeafStarts.Clone();
        for (var column = 0; column < Core.Order; column++)
        {
            for (var touch = TouchStarts[column]; touch < TouchStarts[column + 1]; touch++)
            {
                TouchEntries[touch] = next[TouchLeaves[touch]]++;
                LeafRows[TouchEntries[touch]] = column;
            }
        }

        foreach (var touches in slots)
        {
            for (var block = 0; block < touches.Length; block++)
                touches[block] = TouchEntries[touches[block]];
        }

        return slots;
    }
}
