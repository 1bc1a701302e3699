using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>A gauge study's part of a report.</summary>
internal static class GaugeSections
{
    private const int EnoughCategories = 5;

    public static string Title(GaugeReport study) =>
        $"{(study.Nested ? "Nested" : "Crossed")} gauge study by {study.Method.ToUpperInvariant()}: {study.Formula}";

    public static void Add(List<Block> report, GaugeReport study)
    {
        report.AddRange(study.Notes.Select(note => new Paragraph(note, study.Converged ? "info" : "warning")));
        Sources("gauge", "Sources of variation", study)
            .Numbers("Variance", row => row.Variance)
            .Numbers("Contribution", row => row.Contribution, Digits.Percent)
            .Numbers("SD", row => row.Sd)
            .Numbers("6 SD", row => 6 * row.Sd)
            .Numbers("Study variation", row => row.StudyVariation, Digits.Percent)
            .Numbers("Tolerance", row => row.HasTolerance ? row.Tolerance : null, Digits.Percent)
            .AddTo(report);
        Sources("gauge-limits", $"{Wording.Level(study.Level)} confidence limits", study)
            .Numbers("SD lower", row => row.Lower)
            .Numbers("SD upper", row => row.Upper)
            .Numbers("Study lower", row => row.HasStudyVariationLower ? row.StudyVariationLower : null, Digits.Percent)
            .Numbers("Study upper", row => row.HasStudyVariationUpper ? row.StudyVariationUpper : null, Digits.Percent)
            .Numbers("Tolerance lower", row => row.HasToleranceLower ? row.ToleranceLower : null, Digits.Percent)
            .Numbers("Tolerance upper", row => row.HasToleranceUpper ? row.ToleranceUpper : null, Digits.Percent)
            .AddTo(report);
        new GridBuilder<GaugeAnovaLine>("gauge-anova", "Analysis of variance", study.Anova)
            .Text("Source", row => row.Source)
            .Numbers("Df", row => row.Df, Digits.Whole)
            .Numbers("Sum of squares", row => row.SumOfSquares)
            .Numbers("Mean square", row => row.MeanSquare)
            .Numbers("F", row => row.HasStatistic ? row.Statistic : null, Digits.Statistic)
            .Numbers("p", row => row.HasPValue ? row.PValue : null, Digits.PValue)
            .AddTo(report);
        if (study.HasInteractionPValue)
        {
            report.Add(new Paragraph($"The interaction of parts and operators has a p-value of {Digits.PValue(study.InteractionPValue)} "
                + $"and is {(study.InteractionKept ? "kept, as part of reproducibility" : "pooled with repeatability")}.", "info"));
        }

        report.AddRange(Findings(study).Select(sentence => new Paragraph(sentence) { IsSummary = true }));
    }

    /// <summary>The verdict in plain words.</summary>
    public static IEnumerable<string> Findings(GaugeReport study)
    {
        var gauge = study.Sources[0];
        if (study.Verdict.Length == 0)
        {
            yield return (study.Converged ? "The gauge shows no variation" : "The fit did not converge") + ", so there is no verdict.";
            yield break;
        }

        yield return Verdict("telling these parts apart", study.Verdict, "the study variation", study.Level,
            gauge.StudyVariation, gauge.StudyVariationLower, gauge.StudyVariationUpper);
        if (gauge.HasTolerance)
        {
            yield return Verdict("checking parts against the tolerance", study.ToleranceVerdict, "it", study.Level,
                gauge.Tolerance, gauge.ToleranceLower, gauge.ToleranceUpper);
        }

        var count = study.DistinctCategories;
        yield return "Under 10% is acceptable and over 30% is not." + (!study.HasDistinctCategories ? ""
            : $" The gauge separates {Digits.Whole(count)} distinct {(count == 1 ? "category" : "categories")} of parts, "
                + $"{(count < EnoughCategories ? "where" : "and")} at least {EnoughCategories} are wanted.");
        if (study.Verdict != "acceptable" || study.ToleranceVerdict is not ("" or "acceptable"))
        {
            var repeats = study.Sources[1].Variance / gauge.Variance;
            yield return $"{Digits.Percent(Math.Max(repeats, 1 - repeats))} of the gauge's variance is between " + (repeats >= 0.5
                ? "repeats, so look first at the instrument and its fixture."
                : "operators, so look first at the procedure and training.");
        }
    }

    private static string Verdict(string purpose, string verdict, string whole, double level, double share, double lower, double upper) =>
        $"For {purpose} the gauge is {verdict}: it takes up {Digits.Percent(share)} of {whole} "
        + $"({Wording.Level(level)} limits {Digits.Percent(lower)} to {Digits.Percent(upper)})."
        + ((lower < 0.1 && upper >= 0.1) || (lower <= 0.3 && upper > 0.3) ? " The limits also allow another verdict." : "");

    private static GridBuilder<GaugeSource> Sources(string name, string title, GaugeReport study) =>
        new GridBuilder<GaugeSource>(name, title, study.Sources).Text("Source", row => row.Name);
}
