using System.Runtime.Intrinsics;

namespace Varcomp.Numerics;

/// <summary>Products with a few rows, which stay in registers four, two or one at a time. Every width gives the same digits.</summary>
internal static unsafe class ShortProduct
{
    // This many columns of the left factor stay in the cache while each part of the result goes over them.
    private const int Run = 256;

    /// <inheritdoc cref="DenseKernels.AddProduct"/>
    public static void Add(in Matrix target, double scale, in Matrix left, in Matrix right, bool lowerOnly)
    {
        nint rows = target.Rows, down = left.RowStep, across = left.ColumnStep, along = right.RowStep;
        fixed (double* a = &left[0, 0], b = &right[0, 0], c = &target[0, 0])
        {
            for (var start = 0; start < left.Columns; start += Run)
            {
                var depth = Math.Min(Run, left.Columns - start);
                double* top = a + (start * across), weights = b + (start * along), column = c;
                for (nint j = 0; j < target.Columns; j++, weights += right.ColumnStep, column += target.ColumnStep)
                {
                    var i = lowerOnly ? j : 0;
                    for (; Vector256.IsHardwareAccelerated && down == 1 && i + 4 <= rows; i += 4)
                    {
                        var sum = Vector256<double>.Zero;
                        double* x = top + i, y = weights;
                        for (var k = depth; k > 0; k--, x += across, y += along)
                            sum += Vector256.Load(x) * *y;
                        (Vector256.Load(column + i) + (scale * sum)).Store(column + i);
                    }

                    for (; down == 1 && i + 2 <= rows; i += 2)
                    {
                        var sum = Vector128<double>.Zero;
                        double* x = top + i, y = weights;
                        for (var k = depth; k > 0; k--, x += across, y += along)
                            sum += Vector128.Load(x) * *y;
                        (Vector128.Load(column + i) + (scale * sum)).Store(column + i);
                    }

                    for (; i < rows; i++)
                    {
                        var sum = 0.0;
                        double* x = top + (i * down), y = weights;
                        for (var k = depth; k > 0; k--, x += across, y += along)
                            sum += *x * *y;
                        column[i] += scale * sum;
                    }
                }
            }
        }
    }

    /// <summary>target = weights · rows, for rows in short contiguous columns.</summary>
    public static void Combine(Span<double> target, ReadOnlySpan<double> weights, in Matrix rows)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(target.Length, rows.Columns);
        var columns = new ColumnWalk(rows);
        for (var j = 0; j < target.Length; j++)
        {
            var column = columns[j];
            var sum = 0.0;
            for (var i = 0; i < column.Length; i++)
                sum += weights[i] * column[i];
            target[j] = sum;
        }
    }
}
