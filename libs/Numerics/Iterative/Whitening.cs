namespace Varcomp.Numerics;

/// <summary>For the diagonal blocks N of some groups and their scales S, the blocks U with U'(S'NS + I)U = I.</summary>
internal sealed class Whitening
{
    private readonly Pivots _pivots;

    /// <param name="blocks">Without couplings.</param>
    public Whitening(BlockMatrix blocks, ReadOnlySpan<Matrix> scales)
    {
        (Root, Map, MapBack, Penalty) = (blocks.Blank(), blocks.Blank(), blocks.Blank(), blocks.Blank());
        _pivots = new Pivots(blocks.Order);
        _pivots.Shift.AsSpan().Fill(1);
        for (var g = 0; g < scales.Length; g++)
        {
            var (count, width, offset, diagonal) = blocks.Groups[g];
            var lower = new Matrix(width, width);
            for (var node = 0; node < count; node++)
            {
                SmallBlocks.Sandwich(scales[g].Data, diagonal.AsSpan(node * width * width), scales[g].Data, lower);
                DenseCholesky.Default.Factor(lower, _pivots, offset + (node * width));
                Matrix root = Root.Groups[g].Block(node), map = Map.Groups[g].Block(node);
                InvertLower(lower, root);
                SmallBlocks.Multiply(scales[g], root.T, map);
                SmallBlocks.Multiply(root, scales[g].T, MapBack.Groups[g].Block(node));
                SmallBlocks.Multiply(root, root.T, Penalty.Groups[g].Block(node));
            }
        }
    }

    /// <summary>U', which takes a whitened solution back.</summary>
    public BlockMatrix Root { get; }

    /// <summary>SU.</summary>
    public BlockMatrix Map { get; }

    /// <summary>U'S'.</summary>
    public BlockMatrix MapBack { get; }

    /// <summary>U'U.</summary>
    public BlockMatrix Penalty { get; }

    /// <summary>Of all the blocks S'NS + I.</summary>
    public double LogDeterminant() => _pivots.LogDeterminant();

    private static void InvertLower(in Matrix lower, in Matrix inverse)
    {
        for (var i = 0; i < lower.Rows; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var sum = i == j ? 1.0 : 0.0;
                for (var k = j; k < i; k++)
                    sum -= lower[i, k] * inverse[k, j];
                inverse[i, j] = sum / lower[i, i];
            }
        }
    }
}
