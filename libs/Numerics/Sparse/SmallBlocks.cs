using System.Runtime.CompilerServices;

namespace Varcomp.Numerics;

/// <summary>Arithmetic on one node's blocks: column-major, a few entries wide, and far too many to allocate.</summary>
internal static class SmallBlocks
{
    /// <summary>result = left' · block · right, with square left and right.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Sandwich(ReadOnlySpan<double> left, ReadOnlySpan<double> block, ReadOnlySpan<double> right, Matrix result)
    {
        if (result.Data.Length == 1)
            result.Data[0] = left[0] * block[0] * right[0];
        else
            WideSandwich(left, block, right, result.Data, result.Rows, result.Columns);
    }

    /// <summary>target = left · right, for views of any layout.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Multiply(in Matrix left, in Matrix right, in Matrix target)
    {
        for (var j = 0; j < target.Columns; j++)
        {
            for (var i = 0; i < target.Rows; i++)
            {
                var sum = 0.0;
                for (var k = 0; k < left.Columns; k++)
                    sum += left[i, k] * right[k, j];
                target[i, j] = sum;
            }
        }
    }

    /// <summary>Sets the node's columns of target to the node's columns of x times a square block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetProduct(ColumnWalk target, int targetColumn, ColumnWalk x, int column, ReadOnlySpan<double> block, int width)
    {
        if (width == 1)
            Vectors.SetScaled(target[targetColumn], block[0], x[column]);
        for (var b = 0; b < width && width > 1; b++)
            SetCombination(target[targetColumn + b], x, column, block.Slice(b * width, width));
    }

    /// <summary>target = Σ weights[a] · (column first + a of x). The target may be the first of those columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetCombination(Span<double> target, ColumnWalk x, int first, ReadOnlySpan<double> weights)
    {
        Vectors.SetScaled(target, weights[0], x[first]);
        for (var a = 1; a < weights.Length; a++)
            Vectors.AddScaled(target, weights[a], x[first + a]);
    }

    /// <summary>Multiplies the node's columns by a square block, in place. The spare matrix has the node's shape.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Transform(Matrix x, int column, ReadOnlySpan<double> block, Matrix spare)
    {
        if (spare.Columns == 1)
        {
            Vectors.SetScaled(x.Column(column), block[0], x.Column(column));
            return;
        }

        SetProduct(new(spare), 0, new(x), column, block, spare.Columns);
        spare.CopyTo(x.ColumnRange(column, spare.Columns));
    }

    private static unsafe void WideSandwich(
        ReadOnlySpan<double> left, ReadOnlySpan<double> block, ReadOnlySpan<double> right, Span<double> result, int rows, int columns)
    {
        var partial = stackalloc double[rows];
        fixed (double* l = left[..(rows * rows)], m = block[..(rows * columns)])
        fixed (double* r = right[..(columns * columns)], target = result[..(rows * columns)])
        {
            for (var b = 0; b < columns; b++)
            {
                for (var i = 0; i < rows; i++)
                    partial[i] = Vectors.Dot(m + i, rows, r + (b * columns), 1, columns);
                for (var a = 0; a < rows; a++)
                    target[a + (b * rows)] = Vectors.Dot(l + (a * rows), 1, partial, 1, rows);
            }
        }
    }
}
