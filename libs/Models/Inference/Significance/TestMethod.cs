using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>A test of the fixed effects. Each uses the estimates that its name says; the first two use the fit's own.</summary>
public enum TestMethod
{
    /// <summary>F with Satterthwaite's degrees of freedom, from the observed information.</summary>
    Satterthwaite,

    /// <summary>Scaled F on the adjusted covariance of Kenward and Roger (1997). It needs a REML fit.</summary>
    KenwardRoger,

    /// <summary>F on REML estimates, with degrees of freedom from the expected information (Paz-Cuentas, 1996).</summary>
    FReml,

    /// <summary>A ratio of two quadratic forms, on MINQUE0 estimates (Paz-Cuentas, 1996, after Kachman).</summary>
    FMinque0,

    /// <summary>The likelihood ratio against χ².</summary>
    Lrt,
    WaldMl,

    /// <summary>Wald's test on ML estimates with the correction of Kackar and Harville (1984).</summary>
    WaldMlKh,
    WaldReml,
    WaldRemlKh,

    /// <summary>The likelihood ratio against its parametric bootstrap: see <see cref="Models.Bootstrap"/>.</summary>
    Bootstrap,

    /// <inheritdoc cref="DfMethod.KenwardRogerSas"/>
    KenwardRogerSas,
}

/// <param name="DenDf">Null for a χ² test.</param>
/// <param name="PValue">Null when the method does not apply or cannot give one.</param>
/// <param name="Note">The reason for that, or anything else to know; often empty.</param>
public sealed record TestResult(double? Statistic, double NumDf, double? DenDf, double? PValue, string Note = "")
{
    internal static TestResult ChiSquare(double statistic, int df) => new(statistic, df, null, Tails.ChiSquare(statistic, df));

    internal static TestResult F(double statistic, double numDf, double denDf) =>
        new(statistic, numDf, denDf, Tails.F(statistic, numDf, denDf));

    internal static TestResult None(int rank, string reason) => new(null, rank, null, null, reason);
}
