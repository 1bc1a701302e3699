namespace Varcomp.Numerics;

/// <summary>S·C⁻¹·S' on the pattern of A, which is the derivative of log det C by A. The core must hold its inverse.</summary>
/// <param name="complements">The leaves' diagonal blocks of I − C⁻¹.</param>
internal sealed class PatternInverse(SparsePattern pattern, LeafFactor leaves, SupernodalFactor core, Matrix[] scales, double[] complements)
{
    private readonly double[][] _transposed = Array.ConvertAll(scales, scale => scale.T.Copy().Data);

    public void Fill(BlockMatrix target)
    {
        for (var g = 0; g < target.Groups.Length; g++)
            FillDiagonal(g, target.Groups[g]);
        var (below, next) = (leaves.InverseBelow(core), 0);
        foreach (var coupling in target.Couplings)
        {
            int rows = target.Groups[coupling.First].Width, columns = target.Groups[coupling.Second].Width;
            Matrix block = new(rows, columns), scaled = new(rows, columns);
            var slots = coupling.First < pattern.FirstCore ? pattern.LeafSlots[next++] : null;
            for (var node = 0; node + 1 < coupling.Starts.Length; node++)
            {
                for (var entry = coupling.Starts[node]; entry < coupling.Starts[node + 1]; entry++)
                {
                    (slots is null ? CoreBlock(coupling, node, entry, rows, columns) : LeafBlock(below, node, slots[entry], columns))
                        .CopyTo(block);
                    SmallBlocks.Sandwich(_transposed[coupling.First], block.Data, _transposed[coupling.Second], scaled);
                    scaled.Data.CopyTo(coupling.Values, entry * rows * columns);
                }
            }
        }
    }

    private void FillDiagonal(int g, BlockGroup group)
    {
        var width = group.Width;
        Matrix block = new(width, width), scaled = new(width, width);
        for (var node = 0; node < group.Count; node++)
        {
            if (g >= pattern.FirstCore)
                core.Block(pattern.CoreColumns[g][node], pattern.CoreColumns[g][node], width, width).CopyTo(block);
            for (var at = 0; at < block.Data.Length && g < pattern.FirstCore; at++)
                block.Data[at] = (at % (width + 1) == 0 ? 1 : 0) - complements[(node * width * width) + at];
            SmallBlocks.Sandwich(_transposed[g], block.MirrorLower().Data, _transposed[g], scaled);
            scaled.Data.CopyTo(group.Diagonal, node * width * width);
        }
    }

    private Matrix LeafBlock(double[] below, int leaf, int slot, int columns)
    {
        int start = pattern.LeafStarts[leaf], length = pattern.LeafStarts[leaf + 1] - start, width = pattern.Leaves.Width;
        return new Matrix(below, (start * (width - 1)) + slot, width, columns, length, 1);
    }

    private Matrix CoreBlock(BlockCoupling coupling, int node, int entry, int rows, int columns)
    {
        int own = pattern.CoreColumns[coupling.First][node], other = pattern.CoreColumns[coupling.Second][coupling.Neighbours[entry]];
        return own > other ? core.Block(own, other, rows, columns) : core.Block(other, own, columns, rows).T;
    }
}
