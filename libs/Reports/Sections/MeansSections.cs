using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The part of a report for means, trends and their contrasts.</summary>
internal static class MeansSections
{
    public static void Add(List<Block> report, InferenceReport inference, string level, string link)
    {
        var (scale, back) = (link is "" ? "" : $" on the {link} scale", link is "" or "log" ? "Mean" : "Probability");
        var ratios = link switch { "logit" => "Odds ratios", "cloglog" => "Hazard ratios", _ => "Ratios of means" };
        var robust = inference.Robust is "" ? "" : $"{inference.RobustType} errors, ";
        new GridBuilder<MarginalMean>("means", $"Marginal means{scale} ({robust}{level} limits)", inference.Means)
            .Text("Term", row => row.Term)
            .Text("Within", row => Where(row.Within, row.By))
            .Text("Level", row => row.Level)
            .Estimates("Mean", row => row.HasEstimate ? row.Estimate : null, row => row.StandardError)
            .Estimates("Std. error", row => row.HasStandardError ? row.StandardError : null, row => row.StandardError)
            .Numbers("Df", row => row.HasDf ? row.Df : null, Digits.Df)
            .Estimates("Lower", row => row.HasLower ? row.Lower : null, row => row.StandardError)
            .Estimates("Upper", row => row.HasUpper ? row.Upper : null, row => row.StandardError)
            .AddTo(report);
        new GridBuilder<MarginalMean>("response-means", $"Means taken back to the response's scale ({level} limits)",
            [.. inference.Means.Where(row => row.HasResponse)])
            .Text("Term", row => row.Term)
            .Text("Within", row => Where(row.Within, row.By))
            .Text("Level", row => row.Level)
            .Estimates(back, row => row.Response, ResponseError)
            .Estimates("Lower", row => row.HasResponseLower ? row.ResponseLower : null, ResponseError)
            .Estimates("Upper", row => row.HasResponseUpper ? row.ResponseUpper : null, ResponseError)
            .AddTo(report);
        var adjusted = robust + Adjusted(inference.Adjustment, level);
        AddContrasts(report, "contrasts", $"Differences of means{scale} ({adjusted})",
            [.. inference.Contrasts.Where(row => !row.OfTrends)]);
        new GridBuilder<Contrast>("ratios", $"{ratios} ({adjusted})", [.. inference.Contrasts.Where(row => row.HasRatio)])
            .Text("Term", row => row.Term)
            .Text("Within", row => Where(row.Within, row.By))
            .Text("Level", row => row.Level)
            .Text("Over", row => row.OtherLevel)
            .Estimates("Ratio", row => row.Ratio, row => row.Ratio * row.StandardError)
            .Numbers("p", row => row.HasPValue ? row.PValue : null, Digits.PValue)
            .Estimates("Lower", row => row.HasRatioLower ? row.RatioLower : null, row => row.Ratio * row.StandardError)
            .Estimates("Upper", row => row.HasRatioUpper ? row.RatioUpper : null, row => row.Ratio * row.StandardError)
            .AddTo(report);
        new GridBuilder<Trend>("trends", $"Trends ({robust}{level} limits)", inference.Trends)
            .Text("Term", row => row.Term)
            .Text("Within", row => Where(row.Within, row.By))
            .Estimates("Slope", row => row.HasEstimate ? row.Estimate : null, row => row.StandardError)
            .Estimates("Std. error", row => row.HasStandardError ? row.StandardError : null, row => row.StandardError)
            .Numbers("Df", row => row.HasDf ? row.Df : null, Digits.Df)
            .Numbers("p", row => row.HasPValue ? row.PValue : null, Digits.PValue)
            .Estimates("Lower", row => row.HasLower ? row.Lower : null, row => row.StandardError)
            .Estimates("Upper", row => row.HasUpper ? row.Upper : null, row => row.StandardError)
            .AddTo(report);
        AddContrasts(report, "trend-contrasts", $"Differences of trends ({adjusted})", [.. inference.Contrasts.Where(row => row.OfTrends)]);
    }

    /// <summary>Such as "visit = 2"; empty without a variable.</summary>
    public static string Where(string within, string by) => within is "" ? "" : $"{within} = {by}";

    private static double? ResponseError(MarginalMean row) => row.HasResponseLower ? (row.Response - row.ResponseLower) / 2 : null;

    // Results from before there was a choice name no adjustment.
    private static string Adjusted(string adjustment, string level) => adjustment switch
    {
        "none" => $"unadjusted p and {level} limits",
        "holm" => $"Holm's p and Bonferroni's {level} limits",
        "bonferroni" => $"Bonferroni's p and {level} limits",
        "dunnett" => $"Dunnett's p and {level} limits",
        _ => $"Tukey's p and {level} limits",
    };

    private static void AddContrasts(List<Block> report, string name, string title, Contrast[] rows) =>
        new GridBuilder<Contrast>(name, title, rows)
            .Text("Term", row => row.Term)
            .Text("Within", row => Where(row.Within, row.By))
            .Text("Level", row => row.Level)
            .Text("Minus", row => row.OtherLevel)
            .Estimates("Difference", row => row.HasEstimate ? row.Estimate : null, row => row.StandardError)
            .Estimates("Std. error", row => row.HasStandardError ? row.StandardError : null, row => row.StandardError)
            .Numbers("Df", row => row.HasDf ? row.Df : null, Digits.Df)
            .Numbers("p", row => row.HasPValue ? row.PValue : null, Digits.PValue)
            .Estimates("Lower", row => row.HasLower ? row.Lower : null, row => row.StandardError)
            .Estimates("Upper", row => row.HasUpper ? row.Upper : null, row => row.StandardError)
            .AddTo(report);
}
