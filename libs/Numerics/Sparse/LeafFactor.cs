using System.Runtime.Intrinsics;

namespace Varcomp.Numerics;

/// <summary>
/// The factor's columns for the leaves. Leaf i has a small triangular block L_i, kept as W_i = L_i⁻¹, and below it
/// K_i with one row for each core column that it touches.
/// </summary>
internal sealed class LeafFactor(SparsePattern pattern)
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
    public void SolveForward(Matrix source, Matrix x, Matrix core)
    {
        var (starts, rows, below, width) = (pattern.LeafStarts, pattern.LeafRows, Below, _width);
        ColumnWalk from = new(source), own = new(x), later = new(core);
        for (int leaf = 0, next = 0; leaf + 1 < starts.Length; leaf++)
        {
            for (var a = 0; a < width; a++)
            {
                var solved = own[(leaf * width) + a];
                SmallBlocks.SetCombination(solved, from, leaf * width, _maps.AsSpan(((leaf * width) + a) * width, width));
                for (int entry = starts[leaf], end = starts[leaf + 1]; entry < end; entry++)
                    Vectors.AddScaled(later[rows[entry]], -below[next++], solved);
            }
        }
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
    public void SolveBackward(Matrix x, Matrix core)
    {
        var (starts, rows, below, width) = (pattern.LeafStarts, pattern.LeafRows, Below, _width);
        ColumnWalk own = new(x), later = new(core);
        if (width == 1 && x.Rows == 2)
        {
            SolvePairsBackward(own, later);
            return;
        }

        for (int leaf = 0, next = 0; leaf + 1 < starts.Length; leaf++)
        {
            for (var a = 0; a < width; a++)
            {
                var column = own[(leaf * width) + a];
                for (int entry = starts[leaf], end = starts[leaf + 1]; entry < end; entry++)
                    Vectors.AddScaled(column, -below[next++], later[rows[entry]]);
            }

            // W is lower triangular, so each column needs only itself and those after it.
            for (int a = 0, first = leaf * width; a < width; a++)
                SmallBlocks.SetCombination(own[first + a], own, first + a, _inverses.AsSpan(((first + a) * width) + a, width - a));
        }
    }

    /// <summary>
    /// Each leaf's diagonal block of the inverse, W'(I + K'ZK)W, given halves H with K'ZK = K'H + H'K. Its diagonal is
    /// left short of 1/L_jj², as in <see cref="DenseCholesky.Invert"/>.
    /// </summary>
    public void InverseExcess(double[] halves, Span<double> blocks)
    {
        var starts = pattern.LeafStarts;
        Matrix middle = new(_width, _width), result = new(_width, _width);
        for (var leaf = 0; leaf < pattern.Leaves.Count; leaf++)
        {
            int length = starts[leaf + 1] - starts[leaf], origin = starts[leaf] * _width;
            if (_width == 1)
            {
                var quadratic = 2 * Vectors.Dot(Below.AsSpan(origin, length), halves.AsSpan(origin, length));
                blocks[leaf] = _inverses[leaf] * quadratic * _inverses[leaf];
                continue;
            }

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

    // A mean and a response on single effects, the commonest case, stay in one register.
    private void SolvePairsBackward(ColumnWalk own, ColumnWalk later)
    {
        var (starts, rows, below, inverses) = (pattern.LeafStarts, pattern.LeafRows, Below, _inverses);
        for (int leaf = 0, entry = 0; leaf < inverses.Length; leaf++)
        {
            var pair = Vector128.Create<double>(own[leaf]);
            for (var end = starts[leaf + 1]; entry < end; entry++)
                pair -= below[entry] * Vector128.Create<double>(later[rows[entry]]);
            (inverses[leaf] * pair).CopyTo(own[leaf]);
        }
    }

    private void FactorScalars(double scale, Pivots pivots, double tolerance)
    {
        double[] diagonal = pattern.Leaves.Diagonal, floors = pivots.Floor, inverses = _inverses, maps = _maps;
        for (var leaf = 0; leaf < diagonal.Length; leaf++)
        {
            var pivot = scale * diagonal[leaf] * scale;
            floors[leaf] = tolerance * pivot;
            maps[leaf] = scale * (inverses[leaf] = 1 / pivots.Take(leaf, pivot));
        }
    }

    private void FillScalars(BlockCoupling coupling, int[] slots, double scale)
    {
        var (starts, values, below, maps) = (coupling.Starts, coupling.Values, Below, _maps);
        for (int leaf = 0, entry = 0; leaf < maps.Length; leaf++)
        {
            for (var end = starts[leaf + 1]; entry < end; entry++)
                below[slots[entry]] = maps[leaf] * values[entry] * scale;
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
