using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>Independent equations in X̃'s coefficients: as given, and rewritten with orthonormal rows.</summary>
internal sealed class Constraint
{
    private Matrix? _completed;

    public Constraint(Matrix rows, double[]? values = null)
    {
        (Rows, Basis) = (rows, RowBasis.Of(rows).Rows());
        if (Basis.Rows < rows.Rows)
        {
            throw new InputException("The equations of the hypothesis are too nearly dependent to separate; centre the covariates.")
            { Field = "test" };
        }

        Target = values is null ? new double[Rank] : [.. values];
        DenseKernels.Best.SolveForward(Matrix.FromRow(Target), rows * Basis.T);
    }

    public Matrix Rows { get; }

    public Matrix Basis { get; }

    /// <summary>The hypothesis is Basis · β̃ = Target.</summary>
    public double[] Target { get; }

    public int Rank => Rows.Rows;

    /// <summary>Orthonormal rows for the directions that stay free.</summary>
    public Matrix Free => (_completed ??= RowBasis.Of(Basis).Complete().Rows()).RowRange(Rank, Rows.Columns - Rank);

    /// <summary>The coefficients that meet the equations, with these along the free directions, or none.</summary>
    public double[] Solution(double[]? free) => free is null ? Basis.T * Target : Vectors.Combine(Basis.T * Target, 1, Free.T * free);

    public double[] Departure(double[] coefficients) => Vectors.Combine(Basis * coefficients, -1, Target);

    /// <summary>(Lβ̂ − d)'(L·Cov·L')⁻¹(Lβ̂ − d), for a covariance at unit residual variance.</summary>
    public double Wald(LinearizedFit fit, Matrix covariance)
    {
        var whitened = new Cholesky(covariance.Between(Basis)).Forward(Matrix.FromRow(Departure(fit.Coefficients)));
        return whitened.Inner(whitened) / fit.Variance;
    }

    /// <summary>By parameter, the change of LΦL' relative to itself, in symmetric form.</summary>
    public Matrix[] RelativeChanges(LinearizedFit fit)
    {
        var loadings = new Cholesky(fit.Covariance.Between(Basis)).Forward(fit.Covariance * Basis.T).T;
        var changes = new Matrix[fit.Sensitivities.Length];
        for (var i = 0; i < changes.Length; i++)
            changes[i] = fit.Sensitivities[i].Between(loadings);
        return changes;
    }

    /// <summary>
    /// The model in which the equations hold: the free directions are its fixed effects, and the rest joins its residual.
    /// </summary>
    public CrossProducts Impose(CrossProducts products)
    {
        // In a generalized model they join the offset.
        var outcomes = products.Outcomes?.Shifted(products.Rows!.Value.RowRange(0, products.FixedRank).T * (Basis.T * Target));
        double[] residual = [.. Basis.T * (outcomes is null ? Departure(products.LeastSquares) : new double[Rank]), products.ResponseScale];
        var length = Vectors.Norm(residual);
        Matrix Recombine(Matrix rows) =>
            Matrix.Stack(Free * rows.RowRange(0, products.FixedRank), Matrix.FromRow(Vectors.Scaled(1 / length, residual)) * rows);
        return products with
        {
            Border = Recombine(products.Border),
            Rows = products.Rows is { } all ? Recombine(all) : null,
            LeastSquares = Free * products.LeastSquares,
            ResponseScale = length,
            Outcomes = outcomes,
        };
    }
}
