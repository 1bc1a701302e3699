namespace Varcomp.Models;

/// <summary>One estimated variance. Standard errors are from the expected information, and null where that is singular.</summary>
/// <param name="Share">Its part of an observation's variance, averaged over the rows.</param>
/// <param name="CvPercent">
/// The standard deviation as a percentage of the mean response; null for slopes, and unless the mean is positive.
/// </param>
/// <param name="Unconstrained">A moment method's solution before the cut at zero.</param>
public sealed record VarianceComponent(
    string Group, string Term, double Variance, double? StandardError, double Share, double? ShareStandardError,
    double? CvPercent, double? Unconstrained)
{
    public double StandardDeviation => Math.Sqrt(Variance);

    /// <summary>For <see cref="Algorithm.Iterative"/>, the standard deviation of this estimate around the exact one; else null.</summary>
    public double? MonteCarloError { get; init; }
}

/// <param name="Correlation">Null when either variance is zero.</param>
/// <param name="Unconstrained">A moment method's solution before its matrix was made positive semidefinite.</param>
public sealed record CovarianceComponent(
    string Group, string Term, string OtherTerm, double Covariance, double? Correlation, double? StandardError, double? Unconstrained)
{
    /// <inheritdoc cref="VarianceComponent.MonteCarloError"/>
    public double? MonteCarloError { get; init; }
}
