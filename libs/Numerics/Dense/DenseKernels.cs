using System.Diagnostics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Varcomp.Numerics;

/// <summary>Matrix products and triangular solves at one vector width.</summary>
internal abstract unsafe class DenseKernels(int tileRows, int tileColumns)
{
    private const int SolveBlock = 24;

    public static DenseKernels Best { get; } = OfWidth(Avx512F.IsSupported ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128);

    public int TileRows => tileRows;

    public int TileColumns => tileColumns;

    public static DenseKernels OfWidth(int bits) => bits switch
    {
        512 => new SimdKernels<Simd512, Vector512<double>>(),
        256 => new SimdKernels<Simd256, Vector256<double>>(),
        128 => new SimdKernels<Simd128, Vector128<double>>(),
        _ => throw new ArgumentOutOfRangeException(nameof(bits)),
    };

    /// <summary>target += scale · left · right; with <paramref name="lowerOnly"/>, on and below the diagonal alone.</summary>
    public void AddProduct(in Matrix target, double scale, in Matrix left, in Matrix right, bool lowerOnly = false)
    {
        if (left.Rows != target.Rows || right.Columns != target.Columns || left.Columns != right.Rows
            || (target.RowStep != 1 && target.Rows > 1))
            throw new ArgumentException("The shapes of the product do not agree.");
        var work = (long)target.Rows * target.Columns * left.Columns;
        if (work == 0)
            return;
        if (left.ColumnStep == 1 && right.RowStep == 1 && left.Columns >= 64 && target.Rows < tileRows && target.Columns < tileRows)
            AddDots(target, scale, left, right, lowerOnly);
        else if (target.Rows < 8 && (work <= 4096 || (target.Columns < 8 && left.RowStep == 1)))
            ShortProduct.Add(target, scale, left, right, lowerOnly);
        else if (work > 4096 && left.Columns > 2 && target.Columns > 1 && target.Rows * target.Columns > 16)
            PackedProduct.Add(this, target, scale, left, right, lowerOnly);
        else
            AddSmallProduct(target, scale, left, right, lowerOnly);
    }

    /// <summary>x ← x · L⁻¹', the forward substitution of each row.</summary>
    public void SolveForward(in Matrix x, in Matrix lower) => SolveInStrips(x, lower, forward: true);

    /// <summary>x ← x · L⁻¹, the backward substitution of each row.</summary>
    public void SolveBackward(in Matrix x, in Matrix lower) => SolveInStrips(x, lower, forward: false);

    /// <summary>Adds the scaled product of two packed panels to one tile of a matrix.</summary>
    internal abstract void MultiplyTile(int depth, double scale, double* a, double* b, double* c, int step);

    /// <summary>Substitutes through one tile's rows. Each column has its negated coefficients, then its pivot's reciprocal.</summary>
    internal abstract void SolveStrip(int order, double* coefficients, double* x, nint step);

    // A few long, contiguous rows and columns would be mostly padding once packed.
    private static void AddDots(in Matrix target, double scale, in Matrix left, in Matrix right, bool lowerOnly)
    {
        for (var j = 0; j < target.Columns; j++)
        {
            for (var i = lowerOnly ? j : 0; i < target.Rows; i++)
                target[i, j] += scale * Vectors.Dot(left.T.Column(i), right.Column(j));
        }
    }

    private static void AddSmallProduct(in Matrix target, double scale, in Matrix left, in Matrix right, bool lowerOnly)
    {
        int rows = target.Rows, depth = left.Columns;
        nint down = left.RowStep, across = left.ColumnStep, along = right.RowStep;
        fixed (double* a = &left[0, 0], b = &right[0, 0], c = &target[0, 0])
        {
            for (var j = 0; j < target.Columns; j++)
            {
                var first = lowerOnly ? Math.Min(j, rows) : 0;
                double* column = c + ((nint)j * target.ColumnStep), weights = b + ((nint)j * right.ColumnStep);
                if (down == 1 && rows >= 8)
                {
                    for (var k = 0; k < depth; k++)
                    {
                        var source = a + first + (k * across);
                        Vectors.AddScaled(new(column + first, rows - first), scale * weights[k * along], new(source, rows - first));
                    }

                    continue;
                }

                for (var i = first; i < rows; i++)
                    column[i] += scale * Vectors.Dot(a + (i * down), across, weights, along, depth);
            }
        }
    }

    // Too few rows to repay the packing of the coefficients.
    private static void SubstituteShort(in Matrix rows, in Matrix lower, bool forward)
    {
        var x = new ColumnWalk(rows);
        var (first, step) = forward ? (0, 1) : (lower.Rows - 1, -1);
        nint along = forward ? lower.ColumnStep : -lower.RowStep;
        fixed (double* start = &lower[first, first])
        {
            var coefficients = start;
            for (int j = first, count = 0; count < lower.Rows; j += step, count++)
            {
                var own = x[j];
                var next = coefficients;
                for (var k = first; k != j; k += step, next += along)
                    Vectors.AddScaled(own, -*next, x[k]);
                Vectors.SetScaled(own, 1 / *next, own);
                coefficients += forward ? lower.RowStep : -lower.ColumnStep;
            }
        }
    }

    private void SolveInStrips(in Matrix x, in Matrix lower, bool forward)
    {
        Debug.Assert(x.Columns == lower.Rows && (x.RowStep == 1 || x.Rows <= 1), "the shapes do not agree");
        if (x.Rows == 0 || x.Columns == 0)
            return;
        const int Strip = 240;
        if (x.Rows < Math.Min(8, tileRows) && x.Columns <= SolveBlock)
            SubstituteShort(x, lower, forward);
        else if (x.Rows <= Strip)
            Solve(x, lower, forward);
        else
            SolveStrips(x, lower, forward, Strip);
    }

    private void SolveStrips(Matrix x, Matrix lower, bool forward, int strip) =>
        Workers.For((x.Rows + strip - 1) / strip, (long)x.Rows * x.Columns * x.Columns > 4_000_000, index =>
            Solve(x.RowRange(index * strip, Math.Min(strip, x.Rows - (index * strip))), lower, forward));

    private void Solve(Matrix x, Matrix lower, bool forward)
    {
        var order = lower.Rows;
        if (order <= SolveBlock)
        {
            Substitute(x, lower, forward);
            return;
        }

        var split = ((order / 2) + SolveBlock - 1) / SolveBlock * SolveBlock;
        var rest = order - split;
        Matrix head = x.ColumnRange(0, split), tail = x.ColumnRange(split, rest), below = lower.Slice(split, 0, rest, split);
        if (forward)
        {
            Solve(head, lower.Slice(0, 0, split, split), forward);
            AddProduct(tail, -1, head, below.T);
        }

        Solve(tail, lower.Slice(split, split, rest, rest), forward);
        if (!forward)
        {
            AddProduct(head, -1, tail, below);
            Solve(head, lower.Slice(0, 0, split, split), forward);
        }
    }

    private void Substitute(in Matrix x, in Matrix lower, bool forward)
    {
        // Backward substitution is forward substitution with the columns reversed.
        int order = lower.Rows, last = order - 1, count = 0;
        var coefficients = stackalloc double[order * (order + 1) / 2];
        for (var j = 0; j < order; j++)
        {
            for (var k = 0; k < j; k++)
                coefficients[count++] = forward ? -lower[j, k] : -lower[last - k, last - j];
            coefficients[count++] = 1 / (forward ? lower[j, j] : lower[last - j, last - j]);
        }

        nint step = forward ? x.ColumnStep : -x.ColumnStep;
        fixed (double* start = &x[0, forward ? 0 : last])
        {
            var row = 0;
            for (; row + tileRows <= x.Rows; row += tileRows)
                SolveStrip(order, coefficients, start + row, step);
            for (; row < x.Rows; row++)
            {
                var next = coefficients;
                for (var j = 0; j < order; j++)
                {
                    var sum = start[row + (j * step)];
                    for (var k = 0; k < j; k++)
                        sum += *next++ * start[row + (k * step)];
                    start[row + (j * step)] = sum * *next++;
                }
            }
        }
    }
}
