namespace Varcomp.Numerics;

/// <summary>
/// C = S'AS + I with its first group, the leaves, eliminated exactly. What is left for the other groups, the core, is never formed:
/// it is applied to eight vectors at a time, whitened so that its diagonal blocks are the identity. Threads may share it.
/// </summary>
internal sealed class SchurOperator
{
    private readonly BlockMatrix _matrix;
    private readonly BlockMatrix _core;
    private readonly BlockCoupling[] _couplings;
    private readonly double[] _minusOnes;

    // K = U'S'A from the leaves' columns to the core's.
    private readonly LaneRows _below;

    public SchurOperator(BlockMatrix matrix)
    {
        var leaves = matrix.Groups[0];
        (_matrix, _couplings) = (matrix, Array.FindAll(matrix.Couplings, coupling => coupling.First == 0));
        _core = new BlockMatrix(
            Array.ConvertAll(matrix.Groups[1..], group => group with { Offset = group.Offset - leaves.Size }),
            Array.ConvertAll(Array.FindAll(matrix.Couplings, coupling => coupling.First > 0),
                coupling => coupling with { First = coupling.First - 1, Second = coupling.Second - 1 }));
        var starts = new int[leaves.Size + 1];
        for (var row = 0; row < leaves.Size; row++)
        {
            var (leaf, length) = (row / leaves.Width, 0);
            foreach (var coupling in _couplings)
                length += (coupling.Starts[leaf + 1] - coupling.Starts[leaf]) * matrix.Groups[coupling.Second].Width;
            starts[row + 1] = checked(starts[row] + length);
        }

        (_below, _minusOnes) = (new LaneRows(starts, new int[starts[^1]], new double[starts[^1]]), Vectors.Filled(leaves.Size, -1));
        Leaves = Core = new Whitening(new BlockMatrix([], []), []);
    }

    public Whitening Leaves { get; private set; }

    public Whitening Core { get; private set; }

    /// <summary>The core's.</summary>
    public int Order => _core.Order;

    public int LeafOrder => _minusOnes.Length;

    public void Scale(Matrix[] scales)
    {
        Leaves = new Whitening(new BlockMatrix(_matrix.Groups[..1], []), scales.AsSpan(0, 1));
        var blocks = Array.ConvertAll(_core.Groups, group => group with { Diagonal = (double[])group.Diagonal.Clone() });
        var (width, maps) = (_matrix.Groups[0].Width, Leaves.Map.Groups[0].Diagonal);
        for (int row = 0, next = 0; row < LeafOrder; row++)
        {
            foreach (var coupling in _couplings)
                next = FillRow(coupling, row / width, maps.AsSpan(row * width, width), blocks[coupling.Second - 1], next);
        }

        Core = new Whitening(new BlockMatrix(blocks, []), scales.AsSpan(1));
    }

    /// <summary>target = x · this, with two spare matrices of their shape.</summary>
    public void Multiply(Matrix x, Matrix target, Matrix effects, Matrix products)
    {
        Core.MapBack.Multiply(x, effects);
        _core.Multiply(effects, products);
        _below.AddGram(effects, _minusOnes, products);
        Core.Map.Multiply(products, effects);
        Core.Penalty.Multiply(x, target);
        Vectors.AddScaled(Entries(target), 1, Entries(effects));
    }

    /// <summary>Sets the whitened right-hand sides of the leaves and of the core for source · S. The source is overwritten.</summary>
    public void Eliminate(Matrix source, Matrix leaves, Matrix core)
    {
        var rest = source.ColumnRange(LeafOrder, Order);
        Leaves.Map.Multiply(source, leaves);
        _below.SubtractScattered(leaves, rest);
        Core.Map.Multiply(rest, core);
    }

    /// <summary>The whole solution, from the leaves' right-hand sides, which are overwritten, and the core's solution.</summary>
    public void Substitute(Matrix leaves, Matrix core, Matrix x, Matrix effects)
    {
        Core.MapBack.Multiply(core, effects);
        _below.SubtractGathered(effects, leaves);
        Leaves.Root.Multiply(leaves, x);
        Core.Root.Multiply(core, x.ColumnRange(LeafOrder, Order));
    }

    /// <summary>Those of a matrix with no gaps.</summary>
    public static Span<double> Entries(Matrix matrix) => matrix.Data.AsSpan(matrix.Offset, matrix.Rows * matrix.Columns);

    // Also takes the row's share out of the diagonal blocks of the nodes that it touches.
    private int FillRow(BlockCoupling coupling, int leaf, ReadOnlySpan<double> map, BlockGroup group, int next)
    {
        var (width, blocks, columns, values, given) = (group.Width, group.Diagonal, _below.Columns, _below.Values, coupling.Values);
        for (int entry = coupling.Starts[leaf], end = coupling.Starts[leaf + 1]; entry < end; entry++, next += width)
        {
            var node = coupling.Neighbours[entry];
            for (var c = 0; c < width; c++)
            {
                var value = 0.0;
                for (var a = 0; a < map.Length; a++)
                    value += map[a] * given[(((entry * width) + c) * map.Length) + a];
                (columns[next + c], values[next + c]) = (group.Offset + (node * width) + c, value);
            }

            for (int c = 0, at = node * width * width; c < width; c++)
            {
                for (var d = 0; d < width; d++)
                    blocks[at++] -= values[next + c] * values[next + d];
            }
        }

        return next;
    }
}
