using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Some vectors, one a row, as Loadings·Basis with orthonormal rows in Basis, taken in order.</summary>
/// <param name="Kept">The vectors that each brought a row of the basis.</param>
internal sealed record Triangle(Matrix Loadings, Matrix Basis, int[] Kept)
{
    /// <param name="tolerance">For each vector, the share of its length below which what is new in it counts as nothing.</param>
    public static Triangle Of(Matrix vectors, Func<int, double> tolerance)
    {
        var basis = new RowBasis(vectors.Columns);
        int[] kept = [.. Enumerable.Range(0, vectors.Rows).Where(i => basis.Add(vectors.Row(i), tolerance(i)) > 0)];
        var rows = basis.Rows();
        var loadings = vectors * rows.T;
        foreach (var (k, first) in kept.Index())
            loadings.Column(k)[..first].Clear();
        return new Triangle(loadings, rows, kept);
    }
}
