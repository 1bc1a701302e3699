namespace Varcomp.Models;

/// <summary>How t and F tests allow for the variances being estimated.</summary>
public enum DfMethod
{
    Satterthwaite,
    KenwardRoger,

    /// <summary>They do not: tests are normal and χ².</summary>
    Asymptotic,
}
