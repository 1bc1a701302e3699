using System.Runtime.CompilerServices;

namespace Varcomp.Numerics;

/// <summary>Diagonalizes a symmetric tridiagonal matrix in place, by implicit QR steps with Wilkinson's shift.</summary>
/// <param name="beside">Entry i joins i and i + 1.</param>
internal sealed unsafe class TridiagonalQr(double[] diagonal, double[] beside, RowStrips strips)
{
    private const int StepsHeld = 32;

    // The steps that the rows have yet to take, and their cosines and sines.
    private readonly List<(int First, int Count)> _steps = [];
    private readonly Matrix _rotations = new(2 * diagonal.Length, StepsHeld);

    public void Reduce(CancellationToken cancellation)
    {
        var size = 0.0;
        for (var i = 0; i < diagonal.Length; i++)
            size = Math.Max(size, Math.Abs(diagonal[i]) + Math.Abs(beside[i]));
        for (int last = diagonal.Length - 1, steps = 0; last > 0;)
        {
            var first = last;
            while (first > 0 && Math.Abs(beside[first - 1]) > 1e-16 * size)
                first--;
            if (first == last)
            {
                last--;
                continue;
            }

            if (++steps > 30 * diagonal.Length)
                throw new InvalidOperationException("The eigenvalues did not converge.");
            cancellation.ThrowIfCancellationRequested();
            Step(first, last, _rotations.Column(_steps.Count));
            _steps.Add((first, last - first));
            if (_steps.Count == StepsHeld)
                Flush();
        }

        Flush();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Step(int first, int last, Span<double> rotations)
    {
        var (d, e) = (diagonal, beside);
        var (half, square) = ((d[last - 1] - d[last]) / 2, e[last - 1] * e[last - 1]);
        var shift = d[last] - (square / (half + Math.CopySign(Math.Sqrt((half * half) + square), half)));
        var (kept, bulge) = (d[first] - shift, e[first]);
        for (int k = first, at = 0; k < last; k++)
        {
            var length = Math.Sqrt((kept * kept) + (bulge * bulge));
            var (cosine, sine) = length > 1e-150 ? (kept / length, bulge / length) : (1, 0);
            if (k > first)
                e[k - 1] = length;
            var change = (sine * (d[k + 1] - d[k])) + (2 * cosine * e[k]);
            (d[k], d[k + 1]) = (d[k] + (sine * change), d[k + 1] - (sine * change));
            kept = e[k] = (cosine * change) - e[k];
            if (k + 1 < last)
                (bulge, e[k + 1]) = (sine * e[k + 1], cosine * e[k + 1]);
            rotations[at++] = cosine;
            rotations[at++] = sine;
        }
    }

    private void Flush()
    {
        strips.ForEach(strip =>
        {
            fixed (double* rotations = _rotations.Data)
            {
                for (var s = 0; s < _steps.Count; s++)
                    Tiles.Rotate(strip + (_steps[s].First * Tiles.Size), rotations + (s * _rotations.Rows), _steps[s].Count);
            }
        });
        _steps.Clear();
    }
}
