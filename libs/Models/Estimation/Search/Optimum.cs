namespace Varcomp.Models.Estimation;

internal enum Ending
{
    Converged,

    /// <summary>Converged, with the residual variance at zero.</summary>
    ResidualVanished,
    TooManySteps,

    /// <summary>No step improves the criterion, yet the gradient is not zero.</summary>
    Stalled,

    /// <summary>The variance ratios are so large that rounding hides the optimum.</summary>
    OutOfDigits,

    /// <summary>Some effect of a generalized model fits its rows exactly, so there is no maximum.</summary>
    Separated,
}

/// <summary>One point on an optimizer's way.</summary>
/// <param name="Scale">The residual variance, on the scale of ỹ.</param>
/// <param name="Shortenings">How often the step to here was shortened.</param>
internal sealed record Visit(CovariancePoint Point, double Scale, double Criterion, int Shortenings);

/// <summary>Where an optimizer stopped, and how it came there.</summary>
internal sealed record Optimum(Ending Ending, List<Visit> Path)
{
    // With fewer degrees of freedom than this left to the residual, no more than this can be gained by shrinking it.
    private const double VanishingDf = 1e-5;
    private const double CoarsestTolerance = 1e-4;

    /// <summary>The parameters of the shape that lie at an end of their range, or that have no effect there.</summary>
    public int[] Ends { get; init; } = [];

    /// <summary>The lesser maxima that were met, the best first.</summary>
    public Visit[] Rivals { get; init; } = [];

    public Visit Last => Path[^1];

    public bool Converged => Ending is Ending.Converged or Ending.ResidualVanished;

    public static bool LacksDigits(Likelihood likelihood) => likelihood.Tolerance > CoarsestTolerance;

    /// <summary>The rule that both optimizers stop by; null to go on.</summary>
    public static Ending? Judge(Likelihood likelihood, double residualDf, Func<double, bool> isOptimal)
    {
        if (LacksDigits(likelihood))
            return Ending.OutOfDigits;
        if (Math.Abs(residualDf) < VanishingDf)
            return isOptimal(Math.Max(VanishingDf, likelihood.Tolerance)) ? Ending.ResidualVanished : null;
        return isOptimal(likelihood.Tolerance) ? Ending.Converged : null;
    }
}
