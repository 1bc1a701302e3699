namespace Varcomp.Numerics;

/// <summary>
/// The eigenvalues of a large symmetric matrix, and some rows in the basis of its eigenvectors, which are never formed. The matrix
/// goes to a band by matrix products, and only then to three diagonals (Bischof, Lang and Sun, 2000); going there at once would
/// read all of it from memory for every column.
/// </summary>
internal static class SymmetricSpectrum
{
    /// <summary>Returns the eigenvalues, in no order, and replaces the rows by rows · U.</summary>
    /// <param name="lower">The lower triangle, with entries of about one. It is overwritten.</param>
    public static double[] Diagonalize(Matrix lower, Matrix rows, CancellationToken cancellation)
    {
        BandReduction.Reduce(lower, rows, cancellation);
        var strips = new RowStrips(rows);
        var (diagonal, beside) = new BulgeChase(lower, strips).Reduce(cancellation);
        new TridiagonalQr(diagonal, beside, strips).Reduce(cancellation);
        strips.CopyTo(rows);
        return diagonal;
    }

    /// <summary>Finds the v for which I − vv' takes x to a multiple of its first axis, and returns that multiple.</summary>
    public static double Reflector(ReadOnlySpan<double> x, Span<double> v)
    {
        var (first, tail) = (x[0], Vectors.Dot(x[1..], x[1..]));
        if (tail < 1e-60)
        {
            v.Clear();
            return first;
        }

        var norm = Math.Sqrt(tail + (first * first));
        var (image, scale) = (-Math.CopySign(norm, first), 1 / Math.Sqrt(norm * (norm + Math.Abs(first))));
        Vectors.SetScaled(v, scale, x);
        v[0] = scale * (first - image);
        return image;
    }
}
