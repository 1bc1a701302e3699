namespace Varcomp.Models;

/// <summary>What becomes of the interaction of parts and operators.</summary>
public enum GaugeInteraction
{
    /// <summary>Pooled with repeatability if its p-value is above 0.05.</summary>
    Auto,
    Keep,
    Pool,
}

/// <summary>AIAG's guideline for a gauge's share of the study variation or of the tolerance.</summary>
public enum GaugeVerdict
{
    /// <summary>Under 10%.</summary>
    Acceptable,
    Marginal,

    /// <summary>Over 30%.</summary>
    Unacceptable,
}

/// <param name="Name">gauge, repeatability, reproducibility, operator, interaction, part or total.</param>
/// <param name="Contribution">Its share of the total variance.</param>
/// <param name="Tolerance">Six standard deviations over the tolerance; null without one.</param>
/// <param name="Limits">Of the standard deviation.</param>
public sealed record GaugeSource(
    string Name, double Variance, double Contribution, double? Tolerance, Interval Limits, Interval StudyVariationLimits,
    Interval ToleranceLimits)
{
    public double Sd => Math.Sqrt(Variance);

    /// <summary>Its standard deviation over the total's.</summary>
    public double StudyVariation => Math.Sqrt(Contribution);
}

/// <summary>A line of the analysis of variance, with its F test where another line has the expectation that the test needs.</summary>
public sealed record GaugeAnovaLine(MeanSquare Line, double? Statistic, double? PValue);

/// <summary>A control chart's centre line and three-sigma limits.</summary>
public sealed record ControlLimits(double Lower, double Center, double Upper);

/// <summary>One operator's measurements of one part. The limits are null where there are no repeats to give them.</summary>
public sealed record GaugeCell(
    string Part, string Operator, IReadOnlyList<double> Values, ControlLimits? RangeLimits, ControlLimits? MeanLimits);

/// <summary>The outcome of a <see cref="GaugeStudy"/>.</summary>
public sealed class GaugeResult
{
    internal GaugeResult(FittedModel fit) => Fit = fit;

    /// <summary>The model that the figures come from.</summary>
    public FittedModel Fit { get; }

    public bool IsNested { get; internal init; }

    public bool InteractionKept { get; internal init; }

    /// <summary>Null if the design cannot test the interaction.</summary>
    public double? InteractionPValue { get; internal init; }

    /// <summary>The gauge first, then its parts, the parts measured and the total.</summary>
    public IReadOnlyList<GaugeSource> Sources { get; internal init; } = [];

    /// <summary>⌊1.41 sd(part)/sd(gauge)⌋; null if the gauge shows no variation.</summary>
    public int? DistinctCategories { get; internal init; }

    /// <summary>Null if the fit did not converge, or if the readings are too coarse to show any variation of the gauge.</summary>
    public GaugeVerdict? Verdict => Judge(Sources[0].StudyVariation);

    public GaugeVerdict? ToleranceVerdict => Sources[0].Tolerance is { } share ? Judge(share) : null;

    public IReadOnlyList<GaugeAnovaLine> Anova { get; internal init; } = [];

    /// <summary>By operator, then by part.</summary>
    public IReadOnlyList<GaugeCell> Cells { get; internal init; } = [];

    /// <summary>Those of the prepared study.</summary>
    public IReadOnlyList<Finding> Findings { get; internal init; } = [];

    /// <summary>What was cut at zero, and what is approximate.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    private GaugeVerdict? Judge(double share) => !Fit.Converged || share == 0 ? null
        : share < 0.1 ? GaugeVerdict.Acceptable : share <= 0.3 ? GaugeVerdict.Marginal : GaugeVerdict.Unacceptable;
}
