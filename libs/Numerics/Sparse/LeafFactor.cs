namespace Varcomp.Numerics;

/// <summary>
/// The factor's columns for the leaves. Leaf i has a small triangular block L_i, kept as W_i = L_i⁻¹, and below it
/// K_i with one row for each core column that it touches.
/// </summary>
internal sealed unsafe class LeafFactor(SparsePattern pattern)
{
    private readonly int _width = pattern.Leaves.Width;
    private readonly int _square = pattern.Leaves.Width * pattern.Leaves.Width;
    private readonly double[] _inverses = new double[pattern.Leaves.Diagonal.Length];

    // S·W_i', which takes the matrix's own columns straight to the factor's.
    private readonly double[] _maps = new double[pattern.Leaves.Diagonal.Length];
    private LeafInverse? _inverseBelow;

    /// <summary>The blocks K_i in turn, each column-major.</summary>
    public double[] Below { get; } = HugePages.Advise(new double[pattern.LeafRows.Length * pattern.Leaves.Width]);

    public void Factor(Matrix[] scales, Pivots pivots, double tolerance)
    {
        if (pattern.Leaves.Count == 0)
            return;
        if (_width == 1)
            FactorScalars(scales[0].Data[0], pivots, tolerance);
        else
            FactorBlocks(scales[0], pivots, tolerance);
        for (var c = 0; c < pattern.LeafCouplings.Length; c++)
        {
            var (coupling, scale) = (pattern.LeafCouplings[c], scales[pattern.LeafCouplings[c].Second]);
            if (_width * scale.Rows == 1)
                FillScalars(coupling, pattern.LeafSlots[c], scale.Data[0]);
            else
                FillBelow(coupling, pattern.LeafSlots[c], scale);
        }
    }

    /// <summary>Solves the leaves' columns of source into x, and subtracts their share from the core's columns.</summary>
    public void SolveForward<TRows>(in Matrix source, in Matrix x, in Matrix core)
        where TRows : struct, IExtent
    {
        if (_width == 1)
            SolveForward<TRows, Extent.One>(source, x, core);
        else
            SolveForward<TRows, Extent.Any>(source, x, core);
    }

    /// <summary>The same for one row on one leaf, in the factor's own scale. Returns the solution's squared length.</summary>
    public double SolveOne(int leaf, double[] values, Matrix core)
    {
        var solved = new Matrix(_inverses, leaf * _square, _width, _width) * values;
        for (int a = 0, next = pattern.LeafStarts[leaf] * _width; a < _width; a++)
        {
            for (var entry = pattern.LeafStarts[leaf]; entry < pattern.LeafStarts[leaf + 1]; entry++)
                core[0, pattern.LeafRows[entry]] -= Below[next++] * solved[a];
        }

        return Vectors.Dot(solved, solved);
    }

    /// <summary>Solves the leaves' columns in place, given the core's solution.</summary>
    public void SolveBackward<TRows>(in Matrix x, in Matrix core)
        where TRows : struct, IExtent
    {
        if (_width == 1)
            SolveBackward<TRows, Extent.One>(x, core);
        else
            SolveBackward<TRows, Extent.Any>(x, core);
    }

    /// <summary>
    /// Each leaf's diagonal block of the inverse, W'(I + K'ZK)W, given halves H with K'ZK = K'H + H'K. Its diagonal is
    /// left short of 1/L_jj², as in <see cref="DenseCholesky.Invert"/>.
    /// </summary>
    public void InverseExcess(double[] halves, Span<double> blocks)
    {
        if (_width == 1)
        {
            ScalarExcess(halves, blocks);
            return;
        }

        var starts = pattern.LeafStarts;
        Matrix middle = new(_width, _width), result = new(_width, _width);
        for (var leaf = 0; leaf < pattern.Leaves.Count; leaf++)
        {
            int length = starts[leaf + 1] - starts[leaf], origin = starts[leaf] * _width;
            for (var b = 0; b < _width; b++)
            {
                for (var a = 0; a < _width; a++)
                    middle[a, b] = Vectors.Dot(Below.AsSpan(origin + (a * length), length), halves.AsSpan(origin + (b * length), length));
            }

            var inverse = _inverses.AsSpan(leaf * _square, _square);
            SmallBlocks.Sandwich(inverse, middle.Data, inverse, result);
            for (var b = 0; b < _width; b++)
            {
                for (var a = b; a < _width; a++)
                {
                    var sum = result[a, b] + result[b, a];
                    for (var i = a == b ? a + 1 : a; i < _width; i++)
                        sum += inverse[i + (a * _width)] * inverse[i + (b * _width)];
                    blocks[(leaf * _square) + a + (b * _width)] = blocks[(leaf * _square) + b + (a * _width)] = sum;
                }
            }
        }
    }

    /// <summary>The inverse's blocks −Z·K·W between the core and each leaf, laid out like K, given the core's inverse Z.</summary>
    public double[] InverseBelow(SupernodalFactor core) => (_inverseBelow ??= new(pattern, Below, _inverses)).Compute(core);

    private void SolveForward<TRows, TWidth>(in Matrix source, in Matrix x, in Matrix core)
        where TRows : struct, IExtent
        where TWidth : struct, IExtent
    {
        ColumnWalk from = ColumnWalk.Of<TRows>(source), own = ColumnWalk.Of<TRows>(x), later = ColumnWalk.Of<TRows>(core);
        var (starts, width) = (pattern.LeafStarts, TWidth.Of(_width));
        fixed (double* below = Below, maps = _maps)
        fixed (int* rows = pattern.LeafRows)
        {
            double* entry = below, map = maps;
            for (var leaf = 1; leaf < starts.Length; leaf++)
            {
                for (int a = 0, first = (leaf - 1) * width; a < width; a++, map += width)
                {
                    var solved = own[first + a];
                    SmallBlocks.SetCombination(solved, from, first, new(map, width));
                    for (int* row = rows + starts[leaf - 1], end = rows + starts[leaf]; row < end; row++)
                        Vectors.AddScaled(later[*row], -*entry++, solved);
                }
            }
        }
    }

    private void SolveBackward<TRows, TWidth>(in Matrix x, in Matrix core)
        where TRows : struct, IExtent
        where TWidth : struct, IExtent
    {
        ColumnWalk own = ColumnWalk.Of<TRows>(x), later = ColumnWalk.Of<TRows>(core);
        var (starts, width) = (pattern.LeafStarts, TWidth.Of(_width));
        fixed (double* below = Below, inverses = _inverses)
        fixed (int* rows = pattern.LeafRows)
        {
            double* entry = below, inverse = inverses;
            for (var leaf = 1; leaf < starts.Length; leaf++)
            {
                var first = (leaf - 1) * width;
                for (var a = 0; a < width; a++)
                {
                    var column = own[first + a];
                    for (int* row = rows + starts[leaf - 1], end = rows + starts[leaf]; row < end; row++)
                        Vectors.AddScaled(column, -*entry++, later[*row]);
                }

                // W is lower triangular, so each column needs only itself and those after it.
                for (var a = 0; a < width; a++, inverse += width)
                    SmallBlocks.SetCombination(own[first + a], own, first + a, new(inverse + a, width - a));
            }
        }
    }

    private void ScalarExcess(double[] halves, Span<double> excess)
    {
        var (starts, inverses) = (pattern.LeafStarts, _inverses);
        fixed (double* below = Below, half = halves)
        {
            nint entry = 0;
            for (var leaf = 0; leaf < inverses.Length; leaf++)
            {
                var sum = 0.0;
                for (nint end = starts[leaf + 1]; entry < end; entry++)
                    sum += below[entry] * half[entry];
                excess[leaf] = inverses[leaf] * (sum + sum) * inverses[leaf];
            }
        }
    }

    private void FactorScalars(double scale, Pivots pivots, double tolerance)
    {
        var own = pivots.Unshifted.AsSpan(0, _inverses.Length);
        Vectors.SetScaled(own, scale * scale, pattern.Leaves.Diagonal);
        Vectors.SetScaled(pivots.Floor.AsSpan(0, own.Length), tolerance, own);
        pivots.TakeReciprocals(_inverses);
        Vectors.SetScaled(_maps, scale, _inverses);
    }

    private void FillScalars(BlockCoupling coupling, int[] slots, double scale)
    {
        var (starts, maps) = (coupling.Starts, _maps);
        fixed (double* values = coupling.Values, below = Below)
        fixed (int* slot = slots)
        {
            nint entry = 0;
            for (var leaf = 0; leaf < maps.Length; leaf++)
            {
                var factor = maps[leaf] * scale;
                for (nint end = starts[leaf + 1]; entry < end; entry++)
                    below[slot[entry]] = factor * values[entry];
            }
        }
    }

    private void FactorBlocks(Matrix scale, Pivots pivots, double tolerance)
    {
        var diagonal = pattern.Leaves.Diagonal;
        var block = new Matrix(_width, _width);
        for (var leaf = 0; leaf < pattern.Leaves.Count; leaf++)
        {
            SmallBlocks.Sandwich(scale.Data, diagonal.AsSpan(leaf * _square), scale.Data, block);
            for (var a = 0; a < _width; a++)
                pivots.Floor[(leaf * _width) + a] = tolerance * block[a, a];
            DenseCholesky.Default.Factor(block, pivots, leaf * _width);
            var inverse = new Matrix(_inverses, leaf * _square, _width, _width);
            InvertAndMap(block, scale, inverse, new Matrix(_maps, leaf * _square, _width, _width));
        }
    }

    private void InvertAndMap(Matrix lower, Matrix scale, Matrix inverse, Matrix map)
    {
        for (var i = 0; i < _width; i++)
        {
            var reciprocal = 1 / lower[i, i];
            for (var j = 0; j <= i; j++)
            {
                var sum = i == j ? 1.0 : 0.0;
                for (var k = j; k < i; k++)
                    sum -= lower[i, k] * inverse[k, j];
                inverse[i, j] = sum * reciprocal;
            }

            for (var row = 0; row < _width; row++)
            {
                var sum = 0.0;
                for (var j = 0; j <= i; j++)
                    sum += scale[row, j] * inverse[i, j];
                map[row, i] = sum;
            }
        }
    }

    private void FillBelow(BlockCoupling coupling, int[] slots, Matrix scale)
    {
        var starts = pattern.LeafStarts;
        var block = new Matrix(_width, scale.Rows);
        for (var leaf = 0; leaf < pattern.Leaves.Count; leaf++)
        {
            int length = starts[leaf + 1] - starts[leaf], origin = starts[leaf] * (_width - 1);
            var map = _maps.AsSpan(leaf * _square);
            for (var entry = coupling.Starts[leaf]; entry < coupling.Starts[leaf + 1]; entry++)
            {
                SmallBlocks.Sandwich(map, coupling.Values.AsSpan(entry * block.Data.Length), scale.Data, block);
                for (var b = 0; b < block.Columns; b++)
                {
                    for (var a = 0; a < _width; a++)
                        Below[origin + (a * length) + slots[entry] + b] = block[a, b];
                }
            }
        }
    }
}
