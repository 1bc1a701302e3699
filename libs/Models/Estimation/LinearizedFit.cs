using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// Generalized least squares at some estimates, and how it depends on them: β̂, Φ, ∂Φ/∂θ, W and Λ. Tests, means and power know
/// nothing else of a fit. All is over X̃, and for V divided by <see cref="Variance"/>.
/// </summary>
internal abstract class LinearizedFit(EstimateData estimates, double variance, double[] coefficients, Matrix covariance)
{
    private readonly MixedSystem? _system;
    private Matrix? _inflation;

    protected LinearizedFit(EstimateData estimates, MixedSystem system)
        : this(estimates, estimates.Variance(system.Products), system.Coefficients(), system.FixedCovariance) => _system = system;

    public EstimateData Estimates => estimates;

    /// <summary>The factor of V in the user's units.</summary>
    public double Variance => variance;

    /// <summary>β̃, in the user's units.</summary>
    public double[] Coefficients => coefficients;

    /// <summary>Φ.</summary>
    public Matrix Covariance => covariance;

    /// <summary>By parameter, P_i = X̃'V⁻¹G_iV⁻¹X̃, so that Φ changes by ΦP_iΦ.</summary>
    public abstract Matrix[] Sensitivities { get; }

    /// <summary>W as this kind of model has it; null where the information is singular.</summary>
    public abstract Matrix? ParameterCovariance { get; }

    /// <summary>The equations, factored at the estimates.</summary>
    public MixedSystem System => _system ?? throw new InvalidOperationException("Only a linear fit keeps its equations.");

    /// <summary>Z and R over the rows that the equations were made from; null when R is the identity and no rows were needed.</summary>
    public virtual (RowEntries Random, ResidualCovariance Residual)? StructuredRows => null;

    /// <summary>The leading parameters that can change the coefficients.</summary>
    protected virtual int Moving => Sensitivities.Length;

    /// <summary>
    /// W with the parameters on a boundary held fixed; null where the information is not positive definite. At a likelihood's
    /// maximum it is from the observed information, and elsewhere from the expected.
    /// </summary>
    public abstract Matrix? FaceCovariance();

    /// <summary>Σ W_ij X̃'V⁻¹G_ijV⁻¹X̃ in SAS's parameters; null if it cannot be computed.</summary>
    public virtual Matrix? SecondDerivatives(Matrix uncertainty) => new Matrix(Coefficients.Length, Coefficients.Length);

    /// <summary>Gives any equations' memory to the next system. Nothing that needs them may be asked afterwards.</summary>
    public void Release() => _system?.Release();

    /// <summary>Λ with <see cref="ParameterCovariance"/>.</summary>
    public Matrix Inflation() => _inflation ??= Inflation(ParameterCovariance!.Value);

    /// <summary>Λ = Φ[Σ W_ij X̃'V⁻¹G_iPG_jV⁻¹X̃]Φ (Kackar and Harville, 1984), summed over the columns of a root of W.</summary>
    public Matrix Inflation(Matrix uncertainty)
    {
        var root = Root(uncertainty.Slice(0, 0, Moving, Moving));
        var sum = SecondProducts(root);
        for (var k = 0; k < root.Columns; k++)
        {
            var combined = new Matrix(sum.Rows, sum.Rows);
            for (var i = 0; i < root.Rows; i++)
            {
                if (root[i, k] != 0)
                    combined.Add(root[i, k], Sensitivities[i]);
            }

            sum.Add(-1, Covariance.Between(combined));
        }

        return sum.Between(Covariance);
    }

    /// <summary>The columns d with Σ dd' equal to a positive semidefinite matrix.</summary>
    protected static Matrix Root(Matrix matrix)
    {
        var factor = new Cholesky(matrix, 1e-14);
        return factor.Lower.SelectColumns(Array.FindAll(Vectors.Indices(matrix.Rows), k => !factor.Pivots.IsDropped(k)));
    }

    /// <summary>The sum of X̃'V⁻¹·G·V⁻¹·G·V⁻¹X̃ over the directions, a column each, with G = Σ d_i·G_i.</summary>
    protected abstract Matrix SecondProducts(Matrix directions);
}
