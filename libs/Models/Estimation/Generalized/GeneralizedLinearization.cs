using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// A generalized model's coefficients. Their covariance allows for the variances being estimated, and their tests are asymptotic,
/// so no parameter is left for it to change with.
/// </summary>
internal sealed class GeneralizedLinearization(EstimateData estimates, double[] coefficients, Matrix covariance)
    : LinearizedFit(estimates, 1, coefficients, covariance)
{
    public override Matrix[] Sensitivities => [];

    public override Matrix? ParameterCovariance => new Matrix(0, 0);

    public override Matrix? FaceCovariance() => ParameterCovariance;

    protected override Matrix SecondProducts(Matrix directions) => new(Coefficients.Length, Coefficients.Length);
}
