namespace Varcomp.Numerics;

/// <summary>Reduces a symmetric matrix to a band, with one block of reflectors Q = I − V·T·V' for each panel of columns.</summary>
internal static class BandReduction
{
    private const int Width = Tiles.Size;
    private const int RowBlock = 256;

    // The partial sums of a product. Their number is fixed, so that the result ignores the cores.
    private const int Parts = 4;

    /// <param name="a">The lower triangle. What is left below the band means nothing.</param>
    /// <param name="rows">Multiplied by each Q in turn.</param>
    public static void Reduce(Matrix a, Matrix rows, CancellationToken cancellation)
    {
        // [V W V], so that the update V·W' + W·V' is one product of two overlapping views.
        var storage = new Matrix(a.Rows, 4 * Width).Data;
        var spare = Array.ConvertAll(new int[Parts + 1], _ => new Matrix(Width, a.Rows));
        for (var first = 0; first + Width + 1 < a.Rows; first += Width)
        {
            cancellation.ThrowIfCancellationRequested();
            var (start, order) = (first + Width, a.Rows - first - Width);
            var all = new Matrix(storage, 0, order, 4 * Width);
            all.Clear();
            var (v, w, x) = (all.ColumnRange(0, Width), all.ColumnRange(Width, Width), all.ColumnRange(3 * Width, Width));
            var t = Triangulate(a.Slice(start, first, order, Width), v);
            var rest = a.Slice(start, start, order, order);
            Multiply(rest, v, x, spare);
            w.AddProduct(1, x, t);
            w.AddProduct(-0.5, v, t.T * (v.T * w));
            v.CopyTo(all.ColumnRange(2 * Width, Width));
            DenseKernels.Best.AddProduct(rest, -1, all.ColumnRange(0, 2 * Width), all.ColumnRange(Width, 2 * Width).T, lowerOnly: true);
            var own = rows.ColumnRange(start, order);
            own.AddProduct(-1, own * v * t, v.T);
        }
    }

    // Householder's QR of the panel, which keeps R. Returns T (Schreiber and Van Loan, 1989).
    private static Matrix Triangulate(Matrix panel, Matrix v)
    {
        const int Group = 8;
        var count = Math.Min(Width, panel.Rows);
        for (var first = 0; first < count; first += Group)
        {
            var end = first + Group;
            for (var k = first; k < Math.Min(end, count); k++)
            {
                var reflector = v.Column(k)[k..];
                panel[k, k] = SymmetricSpectrum.Reflector(panel.Column(k)[k..], reflector);
                for (var j = k + 1; j < end; j++)
                    Vectors.AddScaled(panel.Column(j)[k..], -Vectors.Dot(reflector, panel.Column(j)[k..]), reflector);
            }

            var (group, later) = (v.ColumnRange(first, Group), panel.ColumnRange(end, Width - end));
            later.AddProduct(-1, group, Combine(group).T * (group.T * later));
        }

        return Combine(v);
    }

    private static Matrix Combine(Matrix v)
    {
        var (t, products) = (Matrix.Identity(v.Columns), v.T * v);
        for (var k = 1; k < v.Columns; k++)
            t.Slice(0, k, k, 1).AddProduct(-1, t.Slice(0, 0, k, k), products.Slice(0, k, k, 1));
        return t;
    }

    // target = a · v, in one pass over the lower triangle of a. It is not packed, which would cost as much as the arithmetic.
    private static unsafe void Multiply(Matrix a, Matrix v, Matrix target, Matrix[] spare)
    {
        v.T.CopyTo(spare[^1]);
        Workers.For(Parts, a.Rows > RowBlock, part =>
        {
            spare[part].ColumnRange(0, a.Rows).Clear();
            fixed (double* origin = &a[0, 0], from = spare[^1].Data, to = spare[part].Data)
            {
                for (var j = part * Width; j < a.Rows; j += Parts * Width)
                {
                    var columns = Math.Min(Width, a.Rows - j);
                    double* panel = origin + ((nint)j * a.ColumnStep), own = to + (j * Width), weights = from + (j * Width);
                    a.Slice(j, j, columns, columns).MirrorLower();
                    Tiles.AddCombinations(own, columns, weights, columns, panel + j, 1, a.ColumnStep);
                    for (var i = j + Width; i < a.Rows; i += RowBlock)
                    {
                        var rows = Math.Min(RowBlock, a.Rows - i);
                        Tiles.AddCombinations(own, Width, from + (i * Width), rows, panel + i, 1, a.ColumnStep);
                        Tiles.AddCombinations(to + (i * Width), rows, weights, Width, panel + i, a.ColumnStep, 1);
                    }
                }
            }
        });
        for (var part = 1; part < Parts; part++)
            Vectors.AddScaled(spare[0].Data.AsSpan(0, Width * a.Rows), 1, spare[part].Data);
        spare[0].ColumnRange(0, a.Rows).T.CopyTo(target);
    }
}
