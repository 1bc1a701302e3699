namespace Varcomp.Models;

/// <summary>The best linear unbiased prediction of one random effect.</summary>
/// <param name="StandardError">The root mean squared error of prediction, which allows for estimating the fixed effects.</param>
/// <param name="ConditionalSd">The same with the fixed effects taken as known.</param>
public sealed record RandomEffect(string Group, string Level, string Term, double Estimate, double StandardError, double ConditionalSd)
{
    /// <summary>
    /// For a related term, one less the squared error over the effect's own variance: the squared correlation of the prediction
    /// with the true value. Null for other terms.
    /// </summary>
    public double? Reliability { get; init; }

    /// <summary>For <see cref="Algorithm.Iterative"/>, the Monte Carlo error of the standard error, which is sampled; else null.</summary>
    public double? StandardErrorMonteCarlo { get; init; }
}
