namespace Varcomp.Models;

/// <summary>The conditions of a precision figure. Each includes the variation of those before it.</summary>
public enum PrecisionKind
{
    /// <summary>Repeats within a run: the residual.</summary>
    Repeatability,

    /// <summary>Also the nested factors.</summary>
    WithinLaboratory,

    /// <summary>Also the sites.</summary>
    Reproducibility,
}

/// <summary>The imprecision that a maker claims not to exceed.</summary>
/// <param name="Value">A standard deviation or, with <paramref name="IsCv"/>, its ratio to the mean: 0.05 for 5%.</param>
/// <param name="Sample">The sample that it is for; empty for each sample that has no claim of its own.</param>
public sealed record PrecisionClaim(PrecisionKind Kind, double Value, bool IsCv = false, string Sample = "");

/// <summary>The one-sided χ² test of a claim.</summary>
/// <param name="Sd">The claim as a standard deviation.</param>
/// <param name="Limit">The largest estimate that agrees with the claim.</param>
public sealed record ClaimTest(double Sd, double Limit, double Statistic, double PValue, bool IsRejected);

/// <param name="Cv">The standard deviation over the mean; null unless that is positive.</param>
/// <param name="Df">Satterthwaite's; null, as the limits are, for an estimate of zero or without a standard error.</param>
/// <param name="Limits">Of the standard deviation.</param>
public sealed record PrecisionMeasure(PrecisionKind Kind, double Sd, double? Cv, double? Df, Interval Limits, ClaimTest? Claim);

/// <param name="Label">Its labels, joined by colons; empty if the rows are not split.</param>
public sealed record PrecisionSample(string Label, double Mean, FittedModel Fit, IReadOnlyList<PrecisionMeasure> Measures);

/// <param name="Findings">Those of the prepared study.</param>
/// <param name="Notes">What was cut at zero, and why a figure is missing.</param>
public sealed record PrecisionResult(IReadOnlyList<PrecisionSample> Samples, IReadOnlyList<Finding> Findings, IReadOnlyList<string> Notes);
