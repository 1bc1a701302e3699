using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// A model whose one random effect has a dense K, as a plain one. With D = Z'Z and D^½·K·D^½ = U·Λ·U', the columns Z·D^-½·U·Λ^½ give
/// the same V with independent effects, and their products are the diagonal Λ (Kang and others, 2008). An evaluation is then linear
/// in the individuals, and K may be singular.
/// </summary>
/// <param name="Border">[X̃ ỹ]' times those columns.</param>
internal sealed record Spectrum(double[] Values, Matrix Border)
{
    public static bool Suits(CrossProducts products) =>
        products is { Rows: null, Random.Groups: [{ Width: 1, Relation: DenseRelation } only] } && only.Diagonal.Any(size => size > 0);

    /// <param name="border">Any rows laid out like Z.</param>
    /// <param name="isSound">Whether this has shown that no eigenvalue of K is clearly negative.</param>
    public static Spectrum Of(BlockGroup group, Matrix border, out bool isSound, CancellationToken cancellation)
    {
        var relation = (DenseRelation)group.Relation!;
        int[] seen = [.. Enumerable.Range(0, group.Count).Where(level => group.Diagonal[level] > 0)];
        var (roots, unit) =
            (Array.ConvertAll(seen, level => Math.Sqrt(group.Diagonal[level])), group.Diagonal.Max() * relation.MeanDiagonal);
        var (scaled, rows) = (new Matrix(seen.Length, seen.Length), border.SelectColumns(seen));
        Workers.For(seen.Length, seen.Length > 500, j =>
        {
            Span<double> from = relation.FromDiagonal(seen[j]), to = scaled.Column(j);
            var (first, scale) = (seen[j], roots[j] / unit);
            for (var i = j; i < to.Length; i++)
                to[i] = scale * roots[i] * from[seen[i] - first];
            Vectors.SetScaled(rows.Column(j), 1 / roots[j], rows.Column(j));
        });

        var values = Vectors.Scaled(unit, SymmetricSpectrum.Diagonalize(scaled, rows, cancellation));
        isSound = seen.Length == group.Count && values.Min() > -relation.Allowance / 4 * group.Diagonal.Min();
        for (var (j, least) = (0, 1e-13 * values.Max()); j < values.Length; j++)
        {
            values[j] = values[j] > least ? values[j] : 0;
            Vectors.SetScaled(rows.Column(j), Math.Sqrt(values[j]), rows.Column(j));
        }

        return new Spectrum(values, rows);
    }

    /// <summary>The model's cross products in this basis.</summary>
    public CrossProducts Products(CrossProducts levels) =>
        levels with { Random = new BlockMatrix([new BlockGroup(Values.Length, 1, 0, Values)], []), Border = Border };
}
