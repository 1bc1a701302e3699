namespace Varcomp.Models;

/// <summary>How t and F tests allow for the variances being estimated.</summary>
public enum DfMethod
{
    Satterthwaite,
    KenwardRoger,

    /// <summary>They do not: tests are normal and χ².</summary>
    Asymptotic,

    /// <summary>Kenward-Roger as SAS has it: with the observed information, and the second derivatives of V in SAS's parameters.</summary>
    KenwardRogerSas,
}
