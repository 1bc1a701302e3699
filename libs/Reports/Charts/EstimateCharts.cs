using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>Charts of a fit's shares, coefficients and means.</summary>
internal static class EstimateCharts
{
    private const int MostTerms = 8;

    public static IEnumerable<Figure> Shares(Result result)
    {
        var (intervals, method) = Wording.Intervals(result);
        var rows = result.Fit.Components.Select((one, k) =>
            intervals.ElementAtOrDefault(k) is { HasShareLower: true, HasShareUpper: true } limits
            ? new IntervalRow(Wording.Source(one.Group, one.Term), one.Share, limits.ShareLower, limits.ShareUpper,
                $"{Digits.Percent(one.Share)} ({Digits.Fixed(100 * limits.ShareLower, 1)} to {Digits.Fixed(100 * limits.ShareUpper, 1)})")
            : new IntervalRow(Wording.Source(one.Group, one.Term), one.Share, null, null, Digits.Percent(one.Share))).ToList();
        var lines = intervals.Count == 0 ? "" : $" Lines are {Wording.Level(result.Inference.Level)} intervals ({method}).";
        var lacking = intervals.Count > 0 && rows.Exists(row => row.Lower is null) ? " Where there is no line, the method gives none." : "";
        var split = result.Fit.Covariances.Count > 0 ? " Correlated effects of one grouping are best read as one sum." : "";
        var caption = $"Each source's share of the variance; the residual is what varies from row to row.{lines}{lacking}{split}";
        return new IntervalChart("Share of the total variance", caption) { AreShares = true }.Of(rows.Count > 1 ? rows : []);
    }

    public static IEnumerable<Figure> MedianShares(BatchReport batch) =>
        new IntervalChart("Median share of the total variance",
            "Each source's median share across the fits. Medians need not add up to 100%.")
        { AreShares = true }.Of((batch.Components.Count > 1 ? batch.Components : [])
            .Select(one =>
                new IntervalRow(Wording.Source(one.Group, one.Term), one.MedianShare, null, null, Digits.Percent(one.MedianShare))));

    public static IEnumerable<Figure> Coefficients(InferenceReport inference) =>
        new IntervalChart("Estimate", "The coefficients other than the intercept, each in the units of its own predictor. "
            + "An interval that crosses the dashed line leaves the direction of the effect open.")
        { Reference = 0 }.Of(inference.Coefficients.Where(one => one.Name != Wording.Intercept)
            .Select(one => Row(one.Name, one.Estimate, one.HasLower && one.HasUpper, one.Lower, one.Upper)));

    public static IEnumerable<Figure> Means(InferenceReport inference) =>
        inference.Means.Where(one => one.HasEstimate).GroupBy(one => Subject(one.Term, one.Within)).Take(MostTerms).SelectMany(term =>
            new IntervalChart("Marginal mean", $"Means by {term.Key}, with their intervals. Compare levels by the differences below.")
                .Of(term.Select(one => Row(Label(one.By, one.Level), one.Estimate, one.HasLower && one.HasUpper, one.Lower, one.Upper))));

    public static IEnumerable<Figure> Trends(InferenceReport inference) =>
        inference.Trends.Where(one => one.HasEstimate).GroupBy(one => Subject(one.Term, one.Within)).Take(MostTerms).SelectMany(term =>
            new IntervalChart("Slope", $"Slopes in {term.Key}, with their intervals.") { Reference = 0 }
                .Of(term.Select(one => Row(one.By, one.Estimate, one.HasLower && one.HasUpper, one.Lower, one.Upper))));

    public static IEnumerable<Figure> Contrasts(InferenceReport inference, bool ofTrends)
    {
        var subject = ofTrends ? "Differences of slopes in" : "Differences by";
        var intervals = inference.Adjustment == "none" ? "each with its own interval" : "with intervals that hold for a family at once";
        return inference.Contrasts.Where(one => one.HasEstimate && one.OfTrends == ofTrends).GroupBy(one => Subject(one.Term, one.Within))
            .Take(MostTerms).SelectMany(term => new IntervalChart("Difference", $"{subject} {term.Key}, {intervals}.") { Reference = 0 }
                .Of(term.Select(one =>
                    Row(Label(one.By, $"{one.Level} − {one.OtherLevel}"), one.Estimate,
                        one.HasLower && one.HasUpper, one.Lower, one.Upper))));
    }

    private static string Subject(string term, string within) => within is "" ? term : $"{term} within each {within}";

    private static string Label(string by, string level) => by is "" ? level : $"{by}: {level}";

    private static IntervalRow Row(string label, double value, bool hasLimits, double lower, double upper) =>
        new(label, value, hasLimits ? lower : null, hasLimits ? upper : null, Digits.Beside(value, (upper - lower) / 4));
}
