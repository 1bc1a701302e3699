using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Varcomp.Numerics;

/// <summary>Arithmetic on square blocks whose columns are four vectors long. Narrower hardware takes each vector in parts.</summary>
internal static unsafe class Tiles
{
    public const int Size = 32;

    /// <summary>target = block · x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(double* block, nint step, double* x, double* target)
    {
        Strip even = default, odd = default;
        for (var j = 0; j < Size; j += 2, block += 2 * step)
        {
            even = even.Plus(x[j], Strip.At(block));
            odd = odd.Plus(x[j + 1], Strip.At(block + step));
        }

        even.Plus(1, odd).Store(target);
    }

    /// <summary>target = block' · x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void MultiplyTransposed(double* block, nint step, double* x, double* target)
    {
        var own = Strip.At(x);
        for (var j = 0; j < Size; j++, block += step)
            target[j] = own.Dot(Strip.At(block));
    }

    /// <summary>Column c of the target += Σ weights[k·along + c·across] · (column k of the source). Neither has gaps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddCombinations(double* target, int count, double* source, int depth, double* weights, nint along, nint across)
    {
        for (; count >= 4; count -= 4, target += 4 * Size, weights += 4 * across)
        {
            Strip a = Strip.At(target), b = Strip.At(target + Size), c = Strip.At(target + (2 * Size)), d = Strip.At(target + (3 * Size));
            for (double* x = source, w = weights; x < source + (depth * Size); x += Size, w += along)
            {
                var column = Strip.At(x);
                a = a.Plus(w[0], column);
                b = b.Plus(w[across], column);
                c = c.Plus(w[2 * across], column);
                d = d.Plus(w[3 * across], column);
            }

            a.Store(target);
            b.Store(target + Size);
            c.Store(target + (2 * Size));
            d.Store(target + (3 * Size));
        }

        for (; count > 0; count--, target += Size, weights += across)
        {
            for (var k = 0; k < depth; k++)
                Strip.At(target).Plus(weights[k * along], Strip.At(source + (k * Size))).Store(target);
        }
    }

    /// <summary>block −= a·b' + c·d'.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Subtract(double* block, nint step, double* a, double* b, double* c, double* d)
    {
        Strip first = Strip.At(a), second = Strip.At(c);
        for (var j = 0; j < Size; j++, block += step)
            Strip.At(block).Plus(-b[j], first).Plus(-d[j], second).Store(block);
    }

    /// <summary>block ← block · (I − vv'), for a block without gaps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Reflect(double* block, double* v)
    {
        var sum = default(Strip);
        for (var j = 0; j < Size; j++)
            sum = sum.Plus(v[j], Strip.At(block + (j * Size)));
        for (var j = 0; j < Size; j++, block += Size)
            Strip.At(block).Plus(-v[j], sum).Store(block);
    }

    /// <summary>Rotates each column with the next in turn, by pairs of a cosine and a sine.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Rotate(double* column, double* rotations, int count)
    {
        var carried = Strip.At(column);
        for (; count > 0; count--, column += Size, rotations += 2)
        {
            var next = Strip.At(column + Size);
            next.Times(rotations[1]).Plus(rotations[0], carried).Store(column);
            carried = next.Times(rotations[0]).Plus(-rotations[1], carried);
        }

        carried.Store(column);
    }

    /// <summary>One column in registers.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Strip(Vector512<double> a, Vector512<double> b, Vector512<double> c, Vector512<double> d)
    {
        private readonly Vector512<double> _a = a, _b = b, _c = c, _d = d;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Strip At(double* x) => new(Vector512.Load(x), Vector512.Load(x + 8), Vector512.Load(x + 16), Vector512.Load(x + 24));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Strip Times(double scale) => new(_a * scale, _b * scale, _c * scale, _d * scale);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Strip Plus(double scale, Strip x)
        {
            var factor = Vector512.Create(scale);
            return new(Vector512.MultiplyAddEstimate(x._a, factor, _a), Vector512.MultiplyAddEstimate(x._b, factor, _b),
                Vector512.MultiplyAddEstimate(x._c, factor, _c), Vector512.MultiplyAddEstimate(x._d, factor, _d));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Dot(Strip x) =>
            Vector512.Sum(Vector512.MultiplyAddEstimate(_a, x._a, _b * x._b) + Vector512.MultiplyAddEstimate(_c, x._c, _d * x._d));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(double* x)
        {
            _a.Store(x);
            _b.Store(x + 8);
            _c.Store(x + 16);
            _d.Store(x + 24);
        }
    }
}
