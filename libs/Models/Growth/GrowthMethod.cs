namespace Varcomp.Models;

/// <summary>How the components of W are estimated.</summary>
public enum GrowthMethod
{
    /// <summary>Žežula's theorem 3 at the prior, then again at its result.</summary>
    TwoStage,

    /// <summary>Žežula's theorem 1: unbiased, and of least variance if the prior is right. It equals MINQUE.</summary>
    LocallyBest,
}
