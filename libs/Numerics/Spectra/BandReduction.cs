namespace Varcomp.Numerics;

/// <summary>Reduces a symmetric matrix to a band, with one block of reflectors Q = I − V·T·V' for each panel of columns.</summary>
internal static class BandReduction
{
    private const int Width = Tiles.Size;
    private const int RowBlock = 192;

    /// <param name="a">The lower triangle. What is left below the band means nothing.</param>
    /// <param name="rows">Multiplied by each Q in turn.</param>
    public static void Reduce(Matrix a, Matrix rows, CancellationToken cancellation)
    {
        // [V W V], so that the update V·W' + W·V' is one product of two overlapping views.
        var storage = new Matrix(a.Rows, 4 * Width).Data;
        for (var first = 0; first + Width + 1 < a.Rows; first += Width)
        {
            cancellation.ThrowIfCancellationRequested();
            var (start, order) = (first + Width, a.Rows - first - Width);
            var all = new Matrix(storage, 0, order, 4 * Width);
            all.Clear();
            var (v, w, x) = (all.ColumnRange(0, Width), all.ColumnRange(Width, Width), all.ColumnRange(3 * Width, Width));
            var t = Triangulate(a.Slice(start, first, order, Width), v);
            var rest = a.Slice(start, start, order, order);
            Multiply(rest, v, x);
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

    // target += a · v, from the lower triangle of a.
    private static void Multiply(Matrix a, Matrix v, Matrix target) =>
        Workers.For((a.Rows + RowBlock - 1) / RowBlock, a.Rows > 2 * RowBlock, block =>
        {
            var first = block * RowBlock;
            var count = Math.Min(RowBlock, a.Rows - first);
            var (end, own) = (first + count, target.RowRange(first, count));
            a.Slice(first, first, count, count).MirrorLower();
            own.AddProduct(1, a.Slice(first, 0, count, end), v.RowRange(0, end));
            own.AddProduct(1, a.Slice(end, first, a.Rows - end, count).T, v.RowRange(end, a.Rows - end));
        });
}
