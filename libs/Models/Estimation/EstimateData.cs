using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <param name="Scale">The factor of V, which without structures is the residual variance, on the scale of ỹ.</param>
/// <param name="Unconstrained">A moment method's solution, as the user's parameters.</param>
internal sealed record EstimateData(
    Method Method, Algorithm Algorithm, Ending Ending, CovariancePoint Point, double Scale, double? Criterion,
    Iteration[] History, double[]? Unconstrained, MeanSquare[] MeanSquares)
{
    /// <summary>B in the point's frame, once something has needed it.</summary>
    public Matrix? Expected { get; set; }

    /// <summary>For a model with structures, W in place of that.</summary>
    public Matrix? Uncertainty { get; set; }

    /// <summary>For a generalized model, what was noticed while that was computed.</summary>
    public Finding[]? Warnings { get; set; }

    /// <summary>Null unless the algorithm is iterative.</summary>
    public MonteCarloError? MonteCarlo { get; init; }

    /// <inheritdoc cref="Optimum.Ends"/>
    public int[] Ends { get; init; } = [];

    /// <inheritdoc cref="Optimum.Rivals"/>
    public Visit[] Rivals { get; init; } = [];

    /// <summary>The <see cref="ModelData.Fingerprint"/> of the model that was fitted; null within an analysis.</summary>
    public string? Owner { get; init; }

    public bool Restricted => Method != Method.Ml;

    public bool Converged => Ending is Ending.Converged or Ending.ResidualVanished;

    public bool IsOnBoundary => Point.IsOnBoundary || Ends.Length > 0 || Ending == Ending.ResidualVanished;

    /// <summary>Whether an iteration sought a likelihood's maximum.</summary>
    public bool IsMaximum => Criterion is not null && Algorithm != Algorithm.OneStep;

    /// <summary>The factor of V in the user's units.</summary>
    public double Variance(CrossProducts products) => Scale * products.ResponseScale * products.ResponseScale;

    /// <exception cref="InputException">These estimates come from no factor.</exception>
    public void RequireFactor(string what, string field)
    {
        if (MonteCarlo is not null)
            throw IterativeEngine.Lacks(what, field);
    }

    /// <summary>B, computed on first use; null where the residual variance is too small for it.</summary>
    public Matrix? ExpectedInformation(Problem problem, CancellationToken cancellation)
    {
        if (Expected is not null || Ending is Ending.ResidualVanished or Ending.OutOfDigits)
            return Expected;
        var system = new MixedSystem(problem, cancellation);
        Expected = new Information(system, Point, Restricted).Expected;
        system.Release();
        return Expected;
    }
}
