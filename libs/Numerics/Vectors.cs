using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Varcomp.Numerics;

/// <summary>Operations on short runs of doubles, inlined into the sparse loops.</summary>
internal static class Vectors
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        y = y[..x.Length];
        ref var left = ref MemoryMarshal.GetReference(x);
        ref var right = ref MemoryMarshal.GetReference(y);
        Vector128<double> even = default, odd = default;
        var i = Vector256.IsHardwareAccelerated && x.Length >= 32 ? LongDot(ref left, ref right, x.Length, out even, out odd) : 0;
        for (; i + 4 <= x.Length; i += 4)
        {
            even += Vector128.LoadUnsafe(ref left, (nuint)i) * Vector128.LoadUnsafe(ref right, (nuint)i);
            odd += Vector128.LoadUnsafe(ref left, (nuint)i + 2) * Vector128.LoadUnsafe(ref right, (nuint)i + 2);
        }

        var sum = Vector128.Sum(even + odd);
        for (; i < x.Length; i++)
            sum += x[i] * y[i];
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe double Dot(double* x, nint xStep, double* y, nint yStep, int count)
    {
        double even = 0, odd = 0;
        for (; count > 1; count -= 2, x += 2 * xStep, y += 2 * yStep)
            (even, odd) = (even + (*x * *y), odd + (x[xStep] * y[yStep]));
        return count > 0 ? even + odd + (*x * *y) : even + odd;
    }

    /// <summary>target += scale · x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> x)
    {
        x = x[..target.Length];
        ref var from = ref MemoryMarshal.GetReference(x);
        ref var to = ref MemoryMarshal.GetReference(target);
        nuint length = (uint)target.Length, fours = length & ~(nuint)3;
        for (nuint i = 0; Vector256.IsHardwareAccelerated && i < fours; i += 4)
            (Vector256.LoadUnsafe(ref to, i) + (scale * Vector256.LoadUnsafe(ref from, i))).StoreUnsafe(ref to, i);
        for (nuint i = 0; !Vector256.IsHardwareAccelerated && i < fours; i += 2)
            (Vector128.LoadUnsafe(ref to, i) + (scale * Vector128.LoadUnsafe(ref from, i))).StoreUnsafe(ref to, i);
        if ((length & 2) != 0)
            (Vector128.LoadUnsafe(ref to, fours) + (scale * Vector128.LoadUnsafe(ref from, fours))).StoreUnsafe(ref to, fours);
        if ((length & 1) != 0)
            Unsafe.Add(ref to, length - 1) += scale * Unsafe.Add(ref from, length - 1);
    }

    /// <summary>target = scale · x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetScaled(Span<double> target, double scale, ReadOnlySpan<double> x)
    {
        x = x[..target.Length];
        ref var from = ref MemoryMarshal.GetReference(x);
        ref var to = ref MemoryMarshal.GetReference(target);
        nuint length = (uint)target.Length, fours = length & ~(nuint)3;
        for (nuint i = 0; Vector256.IsHardwareAccelerated && i < fours; i += 4)
            (scale * Vector256.LoadUnsafe(ref from, i)).StoreUnsafe(ref to, i);
        for (nuint i = 0; !Vector256.IsHardwareAccelerated && i < fours; i += 2)
            (scale * Vector128.LoadUnsafe(ref from, i)).StoreUnsafe(ref to, i);
        if ((length & 2) != 0)
            (scale * Vector128.LoadUnsafe(ref from, fours)).StoreUnsafe(ref to, fours);
        if ((length & 1) != 0)
            Unsafe.Add(ref to, length - 1) = scale * Unsafe.Add(ref from, length - 1);
    }

    public static double[] Scaled(double scale, ReadOnlySpan<double> x)
    {
        var result = new double[x.Length];
        SetScaled(result, scale, x);
        return result;
    }

    /// <summary>x + scale · y.</summary>
    public static double[] Combine(ReadOnlySpan<double> x, double scale, ReadOnlySpan<double> y)
    {
        var result = x.ToArray();
        AddScaled(result, scale, y);
        return result;
    }

    public static double[] Filled(int length, double value)
    {
        var result = new double[length];
        for (var i = 0; i < length; i++)
            result[i] = value;
        return result;
    }

    /// <summary>0, 1, ... without the generic code that a fresh process would first have to compile.</summary>
    public static int[] Indices(int count)
    {
        var indices = new int[count];
        for (var i = 0; i < count; i++)
            indices[i] = i;
        return indices;
    }

    public static double Sum(ReadOnlySpan<double> x)
    {
        var sum = default(CompensatedSum);
        foreach (var value in x)
            sum.Add(value);
        return sum.Value;
    }

    /// <summary>The sum of entries a step apart. Runs of four are added plainly, so that the compensation does not set the pace.</summary>
    public static double Sum(ReadOnlySpan<double> x, int step, int count)
    {
        var (sum, at) = (default(CompensatedSum), 0);
        for (; count >= 4; count -= 4, at += 4 * step)
            sum.Add(x[at] + x[at + step] + (x[at + (2 * step)] + x[at + (3 * step)]));
        for (; count > 0; count--, at += step)
            sum.Add(x[at]);
        return sum.Value;
    }

    public static double Norm(ReadOnlySpan<double> x) => Math.Sqrt(Dot(x, x));

    // Four sums hide the latency of the additions. Returns the entries taken.
    private static int LongDot(ref double x, ref double y, int length, out Vector128<double> low, out Vector128<double> high)
    {
        Vector256<double> a = default, b = default, c = default, d = default;
        nuint i = 0;
        for (; i + 16 <= (nuint)length; i += 16)
        {
            a += Vector256.LoadUnsafe(ref x, i) * Vector256.LoadUnsafe(ref y, i);
            b += Vector256.LoadUnsafe(ref x, i + 4) * Vector256.LoadUnsafe(ref y, i + 4);
            c += Vector256.LoadUnsafe(ref x, i + 8) * Vector256.LoadUnsafe(ref y, i + 8);
            d += Vector256.LoadUnsafe(ref x, i + 12) * Vector256.LoadUnsafe(ref y, i + 12);
        }

        var sum = a + b + c + d;
        (low, high) = (sum.GetLower(), sum.GetUpper());
        return (int)i;
    }
}
