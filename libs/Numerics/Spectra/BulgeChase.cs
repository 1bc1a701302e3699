using System.Runtime.CompilerServices;

namespace Varcomp.Numerics;

/// <summary>
/// Reduces a band to three diagonals, a column a sweep. Each reflector makes a bulge below the band, and the next removes only the
/// bulge's first column, leaving the rest to later sweeps (Lang, 1993).
/// </summary>
internal sealed unsafe class BulgeChase
{
    private const int Width = Tiles.Size;
    private const int Step = (3 * Width) - 1;
    private const int SweepsHeld = 32;

    private readonly int _order;
    private readonly RowStrips _strips;

    // Entry (i, j) is at Width + i + j·Step: room for a band above the diagonal and two below, and zeros beyond the order.
    private readonly Matrix _band;

    // By sweep, its reflectors end to end, each at the columns that it acts on.
    private readonly Matrix _reflectors;

    public BulgeChase(Matrix lower, RowStrips strips)
    {
        (_order, _strips, _reflectors) = (lower.Rows, strips, new Matrix(lower.Rows + Width, SweepsHeld));
        var padded = _order + (2 * Width);
        _band = new Matrix(new double[(padded + 1) * 3 * Width], Width, padded, padded, 1, Step);
        for (var j = 0; j < _order; j++)
        {
            for (var i = j; i < Math.Min(_order, j + Width + 1); i++)
                _band[i, j] = _band[j, i] = lower[i, j];
        }
    }

    public (double[] Diagonal, double[] Beside) Reduce(CancellationToken cancellation)
    {
        for (var first = 0; first < _order - 2; first += SweepsHeld)
        {
            cancellation.ThrowIfCancellationRequested();
            var (from, count) = (first, Math.Min(SweepsHeld, _order - 2 - first));
            fixed (double* origin = &_band[0, 0], reflectors = _reflectors.Data)
            {
                for (var k = 0; k < count; k++)
                    Sweep(origin, first + k, reflectors + (k * _reflectors.Rows));
            }

            _strips.ForEach(strip => Apply(strip, from, count));
        }

        return (_band.Slice(0, 0, _order, _order).Diagonal(), _band.Slice(1, 0, _order, _order).Diagonal());
    }

    private static Span<double> Of(double* values) => new(values, Width);

    private static void Eliminate(double* column, double image)
    {
        Of(column).Clear();
        *column = image;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sweep(double* origin, int column, double* reflectors)
    {
        double* y = stackalloc double[Width], z = stackalloc double[Width], own = origin + column + 1 + ((nint)column * Step);
        Eliminate(own, SymmetricSpectrum.Reflector(Of(own), Of(reflectors + column + 1)));
        for (var start = column + 1; ; start += Width)
        {
            // The last row of the diagonal block lay below the block of the previous sweep, where one triangle is kept.
            double* v = reflectors + start, block = origin + start + ((nint)start * Step), below = block + Width, u = v + Width;
            for (var j = 0; j < Width - 1; j++)
                block[j + ((Width - 1) * Step)] = block[Width - 1 + (j * Step)];
            Tiles.Multiply(block, Step, v, y);
            Vectors.AddScaled(Of(y), -Vectors.Dot(Of(y), Of(v)) / 2, Of(v));
            Tiles.Subtract(block, Step, y, v, v, y);
            if (start + Width >= _order)
                return;

            // Both sides of the block below at once: (I − uu')·B·(I − vv').
            Tiles.Multiply(below, Step, v, y);
            Of(below).CopyTo(Of(z));
            Vectors.AddScaled(Of(z), -*v, Of(y));
            var image = SymmetricSpectrum.Reflector(Of(z), Of(u));
            Tiles.MultiplyTransposed(below, Step, u, z);
            Vectors.AddScaled(Of(z), -Vectors.Dot(Of(u), Of(y)), Of(v));
            Tiles.Subtract(below, Step, y, v, u, z);
            Eliminate(below, image);
        }
    }

    private void Apply(double* strip, int first, int count)
    {
        fixed (double* reflectors = _reflectors.Data)
        {
            for (var k = 0; k < count; k++)
            {
                for (var start = first + k + 1; start < _order; start += Width)
                    Tiles.Reflect(strip + (start * Width), reflectors + (k * _reflectors.Rows) + start);
            }
        }
    }
}
