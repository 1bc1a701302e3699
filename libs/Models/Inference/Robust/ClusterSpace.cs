using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>One cluster's terms of the sandwich. With X = Q·Loadings' over its rows, and F = A·V⁻¹Q for its adjustment A:</summary>
/// <param name="Score">F'e.</param>
/// <param name="Cross">F'Q.</param>
/// <param name="Own">F'(V − XΦX')F, the covariance of the score under the model.</param>
/// <param name="IsAlone">Whether some function of the coefficients rests on this cluster alone.</param>
internal sealed record ClusterTerms(Matrix Loadings, Matrix Score, Matrix Cross, Matrix Own, bool IsAlone);

/// <summary>
/// CR2's adjustment of one cluster is the symmetric A with A(V − XΦX')A = V. It differs from the identity only on what powers of
/// V and V⁻¹ make of X, so it is found in a basis of that space, grown until it is whole or more changes nothing (Druskin and
/// Knizhnerman, 1998). With random effects and no weights, it is no larger than X and Z together. Here Φ = I.
/// </summary>
internal sealed class ClusterSpace
{
    // Below this size, growing the basis is cheaper than asking whether it is enough.
    private const int SmallBasis = 16;
    private const int MostRounds = 60;
    private const double Negligible = 1e-10;

    private readonly int[] _rows;
    private readonly bool _adjusts;
    private readonly RowBasis _basis;
    private readonly Matrix _loadings;
    private readonly double[] _residuals;

    // The lower triangle of Q'VQ, for the vectors that V has been applied to.
    private readonly List<double[]> _projected = [];

    // The newest vectors: the first `_forward` go on through V, and the last `_backward` through V⁻¹.
    private int _forward;
    private int _backward;
    private int _rounds;
    private ClusterTerms? _last;

    /// <param name="data">The columns of X and then the residual, for all rows.</param>
    /// <param name="adjusts">False for A = I.</param>
    public ClusterSpace(int[] rows, Matrix data, bool adjusts)
    {
        (_rows, _adjusts, _basis, _residuals) = (rows, adjusts, new RowBasis(rows.Length), Own(data, data.Rows - 1, rows));
        double[][] columns = [.. Enumerable.Range(0, data.Rows - 1).Select(j => Own(data, j, rows))];
        var largest = columns.Max(column => Vectors.Norm(column));
        for (var j = 0; j < columns.Length && _basis.Count < rows.Length; j++)
            _basis.Add(columns[j], Negligible * largest / Vectors.Norm(columns[j]));
        _loadings = Matrix.FromRows(columns, rows.Length) * _basis.Rows().T;
        _forward = _backward = _basis.Count;
    }

    /// <summary>The vectors that wait for V.</summary>
    public int Pending => _basis.Count - _projected.Count;

    /// <summary>Writes them into this cluster's columns.</summary>
    public void Offer(Matrix target)
    {
        for (var j = 0; j < Pending; j++)
        {
            var vector = _basis[_projected.Count + j];
            for (var i = 0; i < _rows.Length; i++)
                target[j, _rows[i]] = vector[i];
        }
    }

    /// <summary>Takes what V and V⁻¹ made of the pending vectors. Returns null while the basis must grow further.</summary>
    public ClusterTerms? Take(Matrix multiplied, Lazy<Matrix> solved)
    {
        var pending = Pending;
        for (var j = 0; j < pending; j++)
        {
            var (product, row) = (Own(multiplied, j, _rows), new double[_projected.Count + 1]);
            for (var i = 0; i < row.Length; i++)
                row[i] = Vectors.Dot(_basis[i], product);
            _projected.Add(row);
        }

        var terms = _basis.Count > SmallBasis || _basis.Count == _rows.Length ? Terms() : null;
        if (_basis.Count == _rows.Length || (terms is not null && _last is not null && Agree(terms, _last)))
            return terms;
        if (++_rounds == MostRounds)
        {
            throw new InputException("The variances within one cluster differ too widely for CR2's adjustment; use --robust-type cr0.")
            { Field = "robust_type" };
        }

        (_last, _forward, _backward) = (terms, Grow(multiplied, 0, _forward), Grow(solved.Value, pending - _backward, _backward));
        return Pending == 0 ? terms ?? Terms() : null;
    }

    private static double[] Own(Matrix all, int vector, int[] rows)
    {
        var own = new double[rows.Length];
        for (var i = 0; i < own.Length; i++)
            own[i] = all[vector, rows[i]];
        return own;
    }

    private static bool Agree(ClusterTerms one, ClusterTerms other)
    {
        var (score, cross) = (one.Score - other.Score, one.Cross - other.Cross);
        return score.Inner(score) <= 1e-14 * one.Cross.Trace() && cross.Inner(cross) <= 1e-14 * one.Cross.Inner(one.Cross);
    }

    private static (Matrix Vectors, double[] Values) Eigen(Matrix matrix)
    {
        var vectors = SymmetricEigen.VectorsOf(matrix);
        return (vectors, (vectors.T * matrix).RowDots(vectors.T));
    }

    private static Matrix Power(double[] values, double power) =>
        Matrix.FromDiagonal(Array.ConvertAll(values, value => value > 0 ? Math.Pow(value, power) : 0));

    private int Grow(Matrix products, int first, int count)
    {
        var before = _basis.Count;
        for (var j = first; j < first + count && _basis.Count < _rows.Length; j++)
            _basis.Add(Own(products, j, _rows), Negligible);
        return _basis.Count - before;
    }

    // On V's eigenvectors, with eigenvalues Θ and whitened leverages H, A = Θ^½·[Θ(I − H)Θ]^−½·Θ^½.
    private ClusterTerms Terms()
    {
        var projected = new Matrix(_basis.Count, _basis.Count);
        foreach (var (i, row) in _projected.Index())
            row.CopyTo(projected.Column(i));
        var (axes, spreads) = Eigen(projected.T.Copy().MirrorLower());
        var whitener = Power(spreads, -0.5) * axes.T;
        var (directions, gram) = (whitener.ColumnRange(0, _loadings.Columns), _loadings.T * _loadings);
        var leverages = gram.Between(directions);
        var alone = leverages.Trace() < 0.99 ? 0 : Eigen(leverages).Values.Count(value => value > 1 - 1e-8);
        var adjusted = directions;
        if (_adjusts)
        {
            var (vectors, values) = Eigen((Matrix.Identity(spreads.Length) - leverages).Between(Power(spreads, 1)));

            // Where the fit passes through the cluster there is no residual to scale, and the inverse is Moore and Penrose's.
            foreach (var least in Enumerable.Range(0, values.Length).OrderBy(i => values[i]).Take(alone).ToList())
                values[least] = 0;
            adjusted = Power(spreads, 1) * (Power(values, -0.5).Between(vectors) * directions);
        }

        var (cross, residuals) = (adjusted.T * directions, whitener * Matrix.FromColumn(_basis.Rows() * _residuals));
        return new ClusterTerms(_loadings, adjusted.T * residuals, cross, (adjusted.T * adjusted) - gram.Between(cross), alone > 0);
    }
}
