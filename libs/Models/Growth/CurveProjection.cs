using Varcomp.Numerics;

namespace Varcomp.Models.Growth;

/// <summary>The generalized least squares fit of curves to the means, at a given W.</summary>
internal sealed class CurveProjection
{
    public CurveProjection(GrowthData data, Cholesky covariance)
    {
        var z = data.Within.Orthonormal;
        var terms = new GramSchmidt(covariance.Forward(z).T.Copy(), 0);
        WhitenedTerms = terms.Q;
        Root = terms.ToOriginal(Matrix.Identity(z.Rows));
        Weights = covariance.InverseRoot() * WhitenedTerms * Root.T;

        // A second pass, over the departures, restores the digits that a far origin costs the first.
        var rough = data.Means * Weights;
        var rest = data.Means - (rough * z);
        var correction = rest * Weights;
        (Coefficients, Departures) = (rough + correction, rest - (correction * z));
    }

    /// <summary>An orthonormal basis for the columns of L⁻¹Z̃', where W = LL'.</summary>
    public Matrix WhitenedTerms { get; }

    /// <summary>Root·Root' = (Z̃W⁻¹Z̃')⁻¹.</summary>
    public Matrix Root { get; }

    /// <summary>H = W⁻¹Z̃'(Z̃W⁻¹Z̃')⁻¹.</summary>
    public Matrix Weights { get; }

    /// <summary>B̃ = ÃH.</summary>
    public Matrix Coefficients { get; }

    /// <summary>Ã − B̃Z̃.</summary>
    public Matrix Departures { get; }
}
