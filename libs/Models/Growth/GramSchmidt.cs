using Varcomp.Numerics;

namespace Varcomp.Models.Growth;

/// <summary>Columns as Q·Lower' with Q orthonormal. Unlike cross products, this does not square their condition number.</summary>
internal sealed class GramSchmidt
{
    /// <param name="columns">Overwritten by Q.</param>
    /// <param name="tolerance">A column is dependent when at most this share of its length is new.</param>
    public GramSchmidt(Matrix columns, double tolerance, CancellationToken cancellation = default)
    {
        (Q, Lower) = (columns, new Matrix(columns.Columns, columns.Columns));
        for (var j = 0; j < Q.Columns; j++)
        {
            cancellation.ThrowIfCancellationRequested();
            var length = Vectors.Norm(Q.Column(j));
            var loadings = Extend(Q, j);
            Matrix.FromColumn(loadings).T.CopyTo(Lower.Slice(j, 0, 1, j + 1));
            if (FirstDependent < 0 && !(loadings[j] > tolerance * length))
                FirstDependent = j;
        }
    }

    public Matrix Q { get; }

    public Matrix Lower { get; }

    /// <summary>The first column that is a combination of earlier ones, or −1.</summary>
    public int FirstDependent { get; } = -1;

    /// <summary>Makes column j orthonormal to the earlier ones, and gives its loadings on them and on itself.</summary>
    public static double[] Extend(Matrix q, int j)
    {
        var column = q.Column(j);
        var loadings = new double[j + 1];

        // The second pass removes what rounding left of the first.
        for (var pass = 0; pass < 2; pass++)
        {
            for (var i = 0; i < j; i++)
            {
                var loading = Vectors.Dot(q.Column(i), column);
                Vectors.AddScaled(column, -loading, q.Column(i));
                loadings[i] += loading;
            }
        }

        loadings[j] = Vectors.Norm(column);
        Vectors.SetScaled(column, loadings[j] > 0 ? 1 / loadings[j] : 0, column);
        return loadings;
    }

    /// <summary>Rewrites coefficients of Q, one set a column, as coefficients of the original columns.</summary>
    public Matrix ToOriginal(Matrix coefficients)
    {
        var rows = coefficients.T.Copy();
        DenseKernels.Best.SolveBackward(rows, Lower);
        return rows.T.Copy();
    }
}
