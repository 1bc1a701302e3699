using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// Each term's covariance matrix over the residual variance, as Γ = U·diag(d)·U' with d descending and not negative.
/// A boundary is then an exact zero in d. Derivatives at a point are taken in its frame: along U·E_i·U'.
/// </summary>
/// <param name="Axes">By term, the invertible U, over the conditioned columns.</param>
/// <param name="Spreads">By term, d.</param>
internal sealed record CovariancePoint(Matrix[] Axes, double[][] Spreads)
{
    // Most terms have one column, and then nothing to rotate.
    private static readonly Matrix Unturned = Matrix.Identity(1);

    /// <summary>The parameters of the model's structures, in the user's units. The axes are then those of its other terms.</summary>
    public double[] Shape { get; init; } = [];

    public bool IsOnBoundary => Array.Exists(Spreads, spreads => spreads[^1] == 0);

    /// <summary>The point for some parameters of the conditioned columns, with negative eigenvalues cut at zero.</summary>
    public static CovariancePoint FromParameters(ParameterLayout layout, double[] parameters) =>
        Origin(layout).With(layout.Unpack(Vectors.Scaled(1 / parameters[^1], parameters))).Point;

    public static CovariancePoint Origin(ParameterLayout layout) =>
        new(layout.Map(t => Matrix.Identity(layout.Terms[t].Width)), Array.ConvertAll(layout.Terms, term => new double[term.Width]));

    /// <summary>The number of leading axes with a positive spread.</summary>
    public int Rank(int term)
    {
        var rank = 0;
        while (rank < Spreads[term].Length && Spreads[term][rank] > 0)
            rank++;
        return rank;
    }

    /// <summary>This point in its own frame, with a one for the residual.</summary>
    public double[] Parameters(ParameterLayout layout)
    {
        var parameters = new double[layout.Residual + 1];
        for (var i = 0; i < layout.Residual; i++)
            parameters[i] = layout.Parameters[i] is { IsVariance: true } own ? Spreads[own.Term][own.Row] : 0;
        parameters[^1] = 1;
        return parameters;
    }

    /// <summary>The matrix that takes parameters in this frame to those of the user's columns.</summary>
    public Matrix ToUser(ParameterLayout layout) => layout.Congruence(layout.Map(t => layout.Terms[t].Basis * Axes[t]));

    /// <summary>By term, (D + Δ)(D + Δ)' in this frame, with D = diag(√d) and these entries of the lower triangular Δ.</summary>
    public Matrix[] Squared(ParameterLayout layout, double[] step)
    {
        var roots = layout.Blanks();
        for (var i = 0; i < layout.Residual; i++)
        {
            var (t, row, column) = layout.Parameters[i];
            roots[t][row, column] = step[i] + (row == column ? Math.Sqrt(Spreads[t][row]) : 0);
        }

        for (var t = 0; t < roots.Length; t++)
        {
            if (roots[t].Data is [var root])
                roots[t].Data[0] = root * root;
            else
                roots[t] *= roots[t].T;
        }

        return roots;
    }

    /// <summary>The derivative of an entry of that by the same entry of Δ.</summary>
    public double Stretch(Parameter entry) => (entry.IsVariance ? 2 : 1) * Math.Sqrt(Spreads[entry.Term][entry.Column]);

    /// <summary>The point with these matrices in this frame, and the rotation from this frame to its own.</summary>
    /// <param name="free">By term, the leading axes that the matrices may use; null for all.</param>
    /// <param name="negligible">A spread at or below this is zero.</param>
    public (CovariancePoint Point, Matrix[] Rotations) With(Matrix[] matrices, int[]? free = null, double negligible = 0)
    {
        var (axes, rotations, spreads) = (new Matrix[Axes.Length], new Matrix[Axes.Length], new double[Axes.Length][]);
        for (var t = 0; t < axes.Length; t++)
        {
            var used = free?[t] ?? Axes[t].Columns;
            if (Axes[t].Columns == 1)
            {
                var spread = used == 1 && matrices[t][0, 0] > negligible ? matrices[t][0, 0] : 0;
                (axes[t], rotations[t], spreads[t]) = (Axes[t], Unturned, [spread]);
                continue;
            }

            (rotations[t], spreads[t]) = Decompose(matrices[t], used, negligible);
            axes[t] = Axes[t] * rotations[t];
        }

        return (new CovariancePoint(axes, spreads) { Shape = Shape }, rotations);
    }

    /// <summary>
    /// The same Γ in the frame where the metric is the identity, and the map T with new axes U·T. With the mean of
    /// Z'V⁻¹Z over the levels as the metric, every spread lies between 0 and 1 whatever the units and variance ratios.
    /// </summary>
    public (CovariancePoint Point, Matrix[] Maps) Whitened(Matrix[] metrics, int[]? free = null)
    {
        var (maps, axes, spreads) = (new Matrix[Axes.Length], new Matrix[Axes.Length], new double[Axes.Length][]);
        for (var t = 0; t < axes.Length; t++)
        {
            var used = free?[t] ?? Axes[t].Columns;
            if (Axes[t].Columns == 1)
            {
                var metric = metrics[t][0, 0] > 0 ? metrics[t][0, 0] : 1;
                var root = 1 / Math.Sqrt(metric);
                (maps[t], axes[t]) = (Matrix.FromRow([root]), Matrix.FromRow([Axes[t][0, 0] * root]));
                spreads[t] = [used == 1 && Spreads[t][0] > 0 ? metric * Spreads[t][0] : 0];
                continue;
            }

            var factor = new Cholesky(metrics[t], 1e-14) is { HasFullRank: true } sound
                ? sound
                : new Cholesky(Matrix.Identity(metrics[t].Rows));
            (var rotation, spreads[t]) = Decompose(Matrix.FromDiagonal(Spreads[t]).Between(factor.Lower.T), used, 0);
            maps[t] = factor.InverseRoot() * rotation;
            axes[t] = Axes[t] * maps[t];
        }

        return (new CovariancePoint(axes, spreads) { Shape = Shape }, maps);
    }

    private static (Matrix Rotation, double[] Spreads) Decompose(Matrix matrix, int used, double negligible)
    {
        var eigen = new SymmetricEigen(matrix.Slice(0, 0, used, used));
        var (rotation, spreads) = (Matrix.Identity(matrix.Rows), new double[matrix.Rows]);
        eigen.Vectors.CopyTo(rotation.Slice(0, 0, used, used));
        for (var a = 0; a < used; a++)
            spreads[a] = eigen.Values[a] > Math.Max(negligible, 1e-15 * eigen.Values[0]) ? eigen.Values[a] : 0;
        return (rotation, spreads);
    }
}
