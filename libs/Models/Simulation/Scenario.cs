namespace Varcomp.Models;

/// <summary>A design's true parameters, as a planner assumes them.</summary>
/// <param name="Variances">
/// One for each component, the residual last, optionally followed by the covariances. A structure takes its
/// parameters in place of its components.
/// </param>
public sealed record Scenario(IReadOnlyList<double> Variances)
{
    /// <summary>By name; the others are zero.</summary>
    public IReadOnlyDictionary<string, double> Coefficients { get; init; } = new Dictionary<string, double>();
}
