using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>A precision study's part of a report.</summary>
internal static class PrecisionSections
{
    public static string Title(PrecisionReport study, DesignReport? design) =>
        $"Precision study by {study.Samples[0].Fit.Method.ToUpperInvariant()}: {design?.Formula}";

    public static void Add(List<Block> report, PrecisionReport study)
    {
        report.AddRange(study.Notes.Select(note => new Paragraph(note, study.Converged ? "info" : "warning")));
        var measures = study.Measures.ToLookup(measure => measure.By);
        var overview = new GridBuilder<PrecisionSample>("precision", "Precision", study.Samples)
            .Text("Sample", row => row.By)
            .Numbers("N", row => row.Observations, Digits.Whole)
            .Numbers("Mean", row => row.Mean);
        foreach (var (k, measure) in measures.First().Index())
        {
            var name = measure.Name switch { "repeatability" => "Repeat.", "reproducibility" => "Reprod.", _ => "Within-lab" };
            overview.Numbers($"{name} SD", row => measures[row.By].ElementAt(k).Sd)
                .Numbers($"{name} CV%", row => Percent(measures[row.By].ElementAt(k), one => one.Sd), Digits.Cv);
        }

        overview.AddTo(report);
        Measures("precision-limits", $"{Wording.Level(study.Level)} confidence limits", study.Measures)
            .Numbers("Lower", row => row.HasLower ? row.Lower : null)
            .Numbers("Upper", row => row.HasUpper ? row.Upper : null)
            .Numbers("CV%", row => Percent(row, one => one.Sd), Digits.Cv)
            .Numbers("CV% lower", row => row.HasLower ? Percent(row, one => one.Lower) : null, Digits.Cv)
            .Numbers("CV% upper", row => row.HasUpper ? Percent(row, one => one.Upper) : null, Digits.Cv)
            .Numbers("Df", row => row.HasDf ? row.Df : null, Digits.Df)
            .AddTo(report);
        Measures("claims", $"Claims, each tested at the {Wording.Level(1 - study.Level)} level",
            [.. study.Measures.Where(one => one.Claim is not null)])
            .Numbers("Claimed SD", row => row.Claim.Sd)
            .Numbers("Largest SD allowed", row => row.Claim.Limit)
            .Numbers("p", row => row.Claim.PValue, Digits.PValue)
            .Text("Claim", row => row.Claim.Rejected ? "rejected" : "not rejected")
            .AddTo(report);
        AddComponents(report, study);
    }

    /// <summary>A figure in the measure's unit as a percentage of its sample's mean; null where there is no CV.</summary>
    public static double? Percent(PrecisionMeasure measure, Func<PrecisionMeasure, double> figure) =>
        !measure.HasCv ? null : measure.Sd == 0 ? 0 : 100 * measure.Cv * (figure(measure) / measure.Sd);

    /// <summary>The study in plain words.</summary>
    public static IEnumerable<string> Findings(PrecisionReport study)
    {
        if (!study.Converged)
            yield return "A fit did not converge, so its figures are not estimates to rely on.";
        foreach (var kind in study.Measures.GroupBy(measure => measure.Name))
        {
            var name = kind.Key switch
            {
                "repeatability" => "Repeats under the same conditions (repeatability)",
                "reproducibility" => "Results from different sites (reproducibility)",
                _ => "Results within one laboratory",
            };
            var (least, most) = (kind.MinBy(one => one.HasCv ? one.Cv : double.MaxValue)!, kind.MaxBy(one => one.Cv)!);
            yield return study.Samples.Count == 1
                ? $"{name} vary with a standard deviation of {Digits.Number(most.Sd)}{(most.HasCv ? $", a CV of {Cv(most)}" : "")}."
                : most.HasCv ? $"{name} have a CV from {Cv(least)} ({least.By}) to {Cv(most)} ({most.By})."
                : $"{name} have a standard deviation of up to {Digits.Number(kind.Max(one => one.Sd))}.";
        }

        var claims = study.Measures.Where(one => one.Claim is not null).ToLookup(one => one.Claim.Rejected, Label);
        if (claims.Contains(true))
            yield return $"The imprecision is larger than claimed for {Wording.List(claims[true])}.";
        else if (claims.Contains(false))
            yield return "The data agree with every claim. That does not prove a claim; the upper limits show what the data allow.";

        static string Cv(PrecisionMeasure measure) => $"{Digits.Cv(100 * measure.Cv)}%";
        static string Label(PrecisionMeasure measure) => measure.By.Length == 0 ? measure.Name : $"{measure.Name} of {measure.By}";
    }

    private static GridBuilder<PrecisionMeasure> Measures(string name, string title, IReadOnlyList<PrecisionMeasure> rows) =>
        new GridBuilder<PrecisionMeasure>(name, title, rows).Text("Sample", row => row.By).Text("Measure", row => row.Name)
            .Numbers("SD", row => row.Sd);

    private static void AddComponents(List<Block> report, PrecisionReport study)
    {
        var rows = study.Samples.SelectMany(sample =>
            sample.Fit.Components.Select((one, k) => (sample.By, one, sample.Fit.MeanSquares.ElementAtOrDefault(k))));
        new GridBuilder<(string By, VarianceComponent Component, MeanSquare? Line)>(
            "precision-components", "Variance components", [.. rows])
            .Text("Sample", row => row.By)
            .Text("Source", row => row.Component.Group)
            .Numbers("Df", row => row.Line?.Df, Digits.Whole)
            .Numbers("Mean square", row => row.Line?.MeanSquare_)
            .Numbers("Variance", row => row.Component.Variance)
            .Numbers("SD", row => row.Component.StandardDeviation)
            .Numbers("CV%", row => row.Component.HasCvPercent ? row.Component.CvPercent : null, Digits.Cv)
            .Numbers("Share", row => row.Component.Share, Digits.Percent)
            .AddTo(report);
    }
}
