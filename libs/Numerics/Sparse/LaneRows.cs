using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Varcomp.Numerics;

/// <summary>
/// A sparse matrix K by rows, applied to eight vectors at once. Their entries for one column fill a cache line, so that eight cost
/// little more than one. No lane depends on another.
/// </summary>
internal sealed unsafe record LaneRows(int[] Starts, int[] Columns, double[] Values)
{
    public const int Lanes = 8;

    /// <summary>Eight rows of zeros, whose columns start on cache lines for as long as the collector leaves them in place.</summary>
    public static Matrix NewVectors(int length)
    {
        var data = new Matrix(Lanes, length + 1).Data;
        return new Matrix(data, (int)(-(nint)Unsafe.AsPointer(ref data[0]) & 63) / sizeof(double), Lanes, length);
    }

    /// <summary>y += x · K' · diag(weights) · K, in one pass.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddGram(Matrix x, double[] weights, Matrix y)
    {
        fixed (double* from = x.Data, to = y.Data, values = Values)
        fixed (int* columns = Columns)
        {
            for (var row = 0; row < weights.Length; row++)
            {
                int start = Starts[row], count = Starts[row + 1] - start;
                var sum = weights[row] * Gather(from + x.Offset, columns + start, values + start, count);
                Scatter(to + y.Offset, columns + start, values + start, count, sum);
            }
        }
    }

    /// <summary>y −= x · K'.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SubtractGathered(Matrix x, Matrix y)
    {
        fixed (double* from = x.Data, to = y.Data, values = Values)
        fixed (int* columns = Columns)
        {
            var own = to + y.Offset;
            for (var row = 0; row + 1 < Starts.Length; row++, own += Lanes)
            {
                var start = Starts[row];
                (Vector512.Load(own) - Gather(from + x.Offset, columns + start, values + start, Starts[row + 1] - start)).Store(own);
            }
        }
    }

    /// <summary>y −= x · K.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SubtractScattered(Matrix x, Matrix y)
    {
        fixed (double* from = x.Data, to = y.Data, values = Values)
        fixed (int* columns = Columns)
        {
            var own = from + x.Offset;
            for (var row = 0; row + 1 < Starts.Length; row++, own += Lanes)
                Scatter(to + y.Offset, columns + Starts[row], values + Starts[row], Starts[row + 1] - Starts[row], -Vector512.Load(own));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> Gather(double* x, int* columns, double* values, int count)
    {
        Vector512<double> even = default, odd = default;
        nint i = 0;
        for (; i + 1 < count; i += 2)
        {
            even += values[i] * Vector512.Load(x + ((nint)columns[i] * Lanes));
            odd += values[i + 1] * Vector512.Load(x + ((nint)columns[i + 1] * Lanes));
        }

        return i < count ? even + odd + (values[i] * Vector512.Load(x + ((nint)columns[i] * Lanes))) : even + odd;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scatter(double* y, int* columns, double* values, int count, Vector512<double> scales)
    {
        for (nint i = 0; i < count; i++)
        {
            var target = y + ((nint)columns[i] * Lanes);
            (Vector512.Load(target) + (values[i] * scales)).Store(target);
        }
    }
}
