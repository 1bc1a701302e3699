namespace Varcomp.Models;

/// <summary>Which differences of means or trends are taken.</summary>
public enum ContrastFamily
{
    /// <summary>Each level less every later one.</summary>
    Pairwise,

    /// <summary>Each level less the first, which is the reference.</summary>
    Control,

    /// <summary>Each level less the one before it.</summary>
    Consecutive,
    None,
}

/// <summary>How the p-values and limits of a family of contrasts allow for its size.</summary>
public enum Adjustment
{
    /// <summary>The studentized range, which covers all pairs.</summary>
    Tukey,

    /// <summary>The multivariate t with the contrasts' own correlations.</summary>
    Dunnett,

    /// <summary>Holm's p-values, with Bonferroni's limits.</summary>
    Holm,
    Bonferroni,
    None,
}

/// <summary>Where means and trends are taken, and how they are compared.</summary>
public sealed record MeansOptions
{
    /// <summary>By column, the values of a covariate in place of its mean, or the levels of a factor in place of all.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<string>> At { get; init; } = new Dictionary<string, IReadOnlyList<string>>();

    /// <summary>By default all pairs, or against the control when the adjustment is Dunnett's.</summary>
    public ContrastFamily? Contrasts { get; init; }

    /// <summary>By default Tukey's for all pairs and Dunnett's for the other families.</summary>
    public Adjustment? Adjustment { get; init; }

    internal ContrastFamily ChosenContrasts =>
        Contrasts ?? (Adjustment == Models.Adjustment.Dunnett ? ContrastFamily.Control : ContrastFamily.Pairwise);

    internal Adjustment ChosenAdjustment =>
        Adjustment ?? (ChosenContrasts == ContrastFamily.Pairwise ? Models.Adjustment.Tukey : Models.Adjustment.Dunnett);
}
