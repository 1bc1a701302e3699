using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// Z'R⁻¹Z on a pattern that no parameter changes, summed clique by clique. Correlated rows join the levels that they lie in,
/// even those of one grouping; if that happens to the first, an empty group takes its place as the leaves. The empty cells of
/// a grid form a last group.
/// </summary>
internal sealed class WeightedProducts
{
    // Millions of cliques with no more entries than this cannot afford the kernels' choice of a method.
    private const int Tiny = 16;

    private readonly Cliques _cliques;
    private readonly int[] _widths;

    // Clique after clique: its rows of Z over the columns that they touch, and where the lower triangle of their products goes.
    private readonly double[] _blocks;
    private readonly int[] _slots;
    private readonly int _size;

    /// <param name="groups">Those of the random entries, the empty cells included.</param>
    public WeightedProducts(Cliques cliques, RowEntries random, BlockGroup[] groups)
    {
        (_cliques, _widths) = (cliques, new int[cliques.Count]);
        var columns = Touched(random, out var blocks, out var slots);
        Limits.CheckMemory((8.0 * blocks) + (12.0 * slots), Math.Max(blocks, slots), "Joining the random effects through the residuals");
        (_blocks, _slots) = (new double[blocks], new int[slots]);
        var index = new BlockIndex(groups);
        ForPairs(columns, (_, later, earlier) => index.Note(later, earlier));
        (Pattern, _size) = index.Finish();
        Shift = Pattern.Groups.Length - groups.Length;
        ForPairs(columns, (slot, later, earlier) => _slots[slot] = index.Slot(later, earlier));
        for (int c = 0, at = 0, first = 0; c < cliques.Count; first += _widths[c++])
        {
            var members = cliques[c];
            for (var a = 0; a < members.Length; a++)
            {
                for (var entry = random.Starts[members[a]]; entry < random.Starts[members[a] + 1]; entry++)
                {
                    var column = Array.BinarySearch(columns, first, _widths[c], random.Columns[entry]) - first;
                    _blocks[at + a + (column * members.Length)] = random.Values[entry];
                }
            }

            at += members.Length * _widths[c];
        }
    }

    /// <summary>With values of zero.</summary>
    public BlockMatrix Pattern { get; }

    /// <summary>The groups put before the given ones: one or none.</summary>
    public int Shift { get; }

    /// <summary>Sets the values of a matrix of this pattern.</summary>
    public void Assemble(ResidualCovariance residual, BlockMatrix target)
    {
        var (values, spare) = (new double[_size], Array.Empty<double>());
        Span<double> half = stackalloc double[Tiny];
        for (int c = 0, at = 0, slot = 0; c < _widths.Length; c++)
        {
            var (precision, width) = (residual.Factors[_cliques.ShapeOf(c)].Precision, _widths[c]);
            var block = new Matrix(_blocks, at, precision.Rows, width);
            if (block.Rows * width > Tiny)
                AddLower(Congruence(block, precision, ref spare), slot, values);
            else if (block.Rows == 2)
                AddTiny<Extent.Two>(block, precision, slot, values, half);
            else if (width > 0)
                AddTiny<Extent.Any>(block, precision, slot, values, half);
            (at, slot) = (at + (block.Rows * width), slot + (width * (width + 1) / 2));
        }

        var first = 0;
        foreach (var array in target.Arrays())
            values.AsSpan((first += array.Length) - array.Length, array.Length).CopyTo(array);
        foreach (var group in Array.FindAll(target.Groups, group => group.Width > 1))
        {
            for (var node = 0; node < group.Count; node++)
                group.Block(node).MirrorLower();
        }
    }

    /// <summary>Adds each clique's Z·K·Z' to its shape's sum, for a K of this pattern.</summary>
    public void AddMoments(BlockMatrix middle, Matrix[] moments)
    {
        var (values, first) = (new double[_size], 0);
        foreach (var array in middle.Arrays())
            array.CopyTo(values, (first += array.Length) - array.Length);
        double[] spare = [], gathered = [];
        Span<double> half = stackalloc double[Tiny];
        for (int c = 0, at = 0, slot = 0; c < _widths.Length; c++)
        {
            var (sum, width) = (moments[_cliques.ShapeOf(c)], _widths[c]);
            var block = new Matrix(_blocks, at, sum.Rows, width);
            if (block.Rows * width > Tiny)
                sum.Add(1, Congruence(block.T, Symmetric(values, slot, width, ref gathered), ref spare));
            else if (block.Rows == 2)
                AddTinyMoments<Extent.Two>(block, values, slot, sum, half);
            else if (width > 0)
                AddTinyMoments<Extent.Any>(block, values, slot, sum, half);
            (at, slot) = (at + (block.Rows * width), slot + (width * (width + 1) / 2));
        }
    }

    // outer' · middle · outer in the spare memory.
    private static Matrix Congruence(in Matrix outer, in Matrix middle, ref double[] spare)
    {
        int rows = outer.Rows, columns = outer.Columns, size = rows * columns;
        if (spare.Length < size + (columns * columns))
            spare = new double[size + (columns * columns)];
        Matrix half = new(spare, 0, rows, columns), products = new(spare, size, columns, columns);
        spare.AsSpan(0, size + (columns * columns)).Clear();
        half.AddProduct(1, middle, outer);
        products.AddProduct(1, outer.T, half);
        return products;
    }

    private void AddLower(in Matrix products, int slot, double[] values)
    {
        for (var j = 0; j < products.Columns; j++)
        {
            for (var i = j; i < products.Rows; i++)
                values[_slots[slot++]] += products[i, j];
        }
    }

    private Matrix Symmetric(double[] values, int slot, int width, ref double[] spare)
    {
        var own = new Matrix(spare.Length >= width * width ? spare : spare = new double[width * width], 0, width, width);
        for (var j = 0; j < width; j++)
        {
            for (var i = j; i < width; i++)
                own[i, j] = own[j, i] = values[_slots[slot++]];
        }

        return own;
    }

    private void AddTiny<TRows>(in Matrix block, in Matrix precision, int slot, double[] values, Span<double> half)
        where TRows : struct, IExtent
    {
        ColumnWalk z = ColumnWalk.Of<TRows>(block), weights = ColumnWalk.Of<TRows>(precision);
        half = half[..TRows.Of(block.Rows)];
        for (var j = 0; j < block.Columns; j++)
        {
            SmallBlocks.SetCombination(half, weights, 0, z[j]);
            for (var i = j; i < block.Columns; i++)
                values[_slots[slot++]] += Vectors.Dot(half, z[i]);
        }
    }

    // Z·K·Z' = Σ_j (h_j·z_j' + z_j·h_j'), where h_j combines z_j and the later columns by K's column j, its diagonal halved.
    private void AddTinyMoments<TRows>(in Matrix block, double[] values, int slot, in Matrix moments, Span<double> half)
        where TRows : struct, IExtent
    {
        ColumnWalk z = ColumnWalk.Of<TRows>(block), sum = ColumnWalk.Of<TRows>(moments);
        half = half[..TRows.Of(block.Rows)];
        for (var j = 0; j < block.Columns; j++)
        {
            Vectors.SetScaled(half, 0.5 * values[_slots[slot++]], z[j]);
            for (var i = j + 1; i < block.Columns; i++)
                Vectors.AddScaled(half, values[_slots[slot++]], z[i]);
            for (var b = 0; b < half.Length; b++)
            {
                Vectors.AddScaled(sum[b], z[j][b], half);
                Vectors.AddScaled(sum[b], half[b], z[j]);
            }
        }
    }

    // The distinct columns of each clique in turn, ascending.
    private int[] Touched(RowEntries random, out long blocks, out long slots)
    {
        var (columns, count) = (new int[random.Columns.Length], 0);
        (blocks, slots) = (0, 0);
        for (var c = 0; c < _widths.Length; c++)
        {
            var end = count;
            foreach (var row in _cliques[c])
            {
                var own = random.Columns.AsSpan(random.Starts[row], random.Starts[row + 1] - random.Starts[row]);
                if (columns.Length < end + own.Length)
                    Array.Resize(ref columns, 2 * (end + own.Length));
                own.CopyTo(columns.AsSpan((end += own.Length) - own.Length));
            }

            Array.Sort(columns, count, end - count);
            for (int i = count, first = count; i < end; i++)
            {
                if (i == first || columns[i] != columns[count - 1])
                    (columns[count++], _widths[c]) = (columns[i], _widths[c] + 1);
            }

            (blocks, slots) = (blocks + ((long)_cliques[c].Length * _widths[c]), slots + (_widths[c] * (_widths[c] + 1L) / 2));
        }

        return columns;
    }

    private void ForPairs(int[] columns, Action<int, int, int> visit)
    {
        for (int c = 0, first = 0, slot = 0; c < _widths.Length; first += _widths[c++])
        {
            for (var j = first; j < first + _widths[c]; j++)
            {
                for (var i = j; i < first + _widths[c]; i++)
                    visit(slot++, columns[i], columns[j]);
            }
        }
    }
}
