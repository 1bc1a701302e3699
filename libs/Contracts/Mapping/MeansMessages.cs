using Varcomp.Models;
using Varcomp.Models.Inference;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>A fit's request for means and trends, and their part of its report.</summary>
internal static class MeansMessages
{
    /// <exception cref="InputException">The request is wrong whatever the data.</exception>
    public static MeansOptions Options(FitAnalysis request)
    {
        var options = new MeansOptions
        {
            Contrasts = request.Contrasts.Length == 0 ? null : (ContrastFamily)Vocabularies.Contrasts.Parse(request.Contrasts),
            Adjustment = request.Adjust.Length == 0 ? null : (Adjustment)Vocabularies.Adjust.Parse(request.Adjust),
        };
        var given = request.At.Count > 0 ? "at"
            : options.Contrasts is not null ? "contrasts" : options.Adjustment is null ? null : "adjust";
        if (given is not null && request.Means.Count + request.Trends.Count == 0)
            throw new InputException($"--{given} needs --means or --trends.") { Field = given };
        return request.At.Count == 0 ? options : options with
        {
            At = request.At.GroupBy(held => held.Name)
                .ToDictionary(same => same.Key, IReadOnlyList<string> (same) => [.. same.SelectMany(held => held.Values)]),
        };
    }

    /// <summary>Refuses names and levels that the model lacks.</summary>
    public static void Check(FitAnalysis request, MeansOptions options, PreparedModel model)
    {
        foreach (var term in request.Means)
            _ = new MeanGrid(model.Data, term, options, ofTrends: false);
        foreach (var term in request.Trends)
            _ = new MeanGrid(model.Data, term, options, ofTrends: true);
    }

    public static void AddMeans(this InferenceReport report, FitAnalysis request, MeansOptions options, FixedEffectInference inference)
    {
        foreach (var means in request.Means.Select(term => inference.Means(term, options)))
        {
            report.Means.Add(means.Means.Select(mean => ToMean(mean, means)));
            report.Contrasts.Add(means.Contrasts.Select(contrast => ToMessage(contrast, means, ofTrends: false)));
        }

        foreach (var trends in request.Trends.Select(term => inference.Trends(term, options)))
        {
            report.Trends.Add(trends.Means.Select(trend => ToTrend(trend, trends)));
            report.Contrasts.Add(trends.Contrasts.Select(contrast => ToMessage(contrast, trends, ofTrends: true)));
        }

        if (report.Contrasts.Count > 0)
            report.Adjustment = Vocabularies.Adjust[(int)options.ChosenAdjustment];
    }

    private static V1.MarginalMean ToMean(Models.MarginalMean mean, MarginalMeans all)
    {
        var message = new V1.MarginalMean { Term = all.Term, Level = mean.Level, Within = all.Within, By = mean.By };
        if (mean.Estimate is not { } estimate)
            return message;
        (message.Estimate, message.StandardError) = (estimate.Value, estimate.StandardError);
        estimate.Df.Into(df => message.Df = df);
        estimate.Lower.Into(lower => message.Lower = lower);
        estimate.Upper.Into(upper => message.Upper = upper);
        (mean.Response?.Value).Into(response => message.Response = response);
        mean.Response?.Lower.Into(lower => message.ResponseLower = lower);
        mean.Response?.Upper.Into(upper => message.ResponseUpper = upper);
        return message;
    }

    private static Trend ToTrend(Models.MarginalMean trend, MarginalMeans all)
    {
        static string Joined(string first, string second) => first is "" || second is "" ? first + second : $"{first}:{second}";
        var message = new Trend { Term = all.Term, Within = Joined(all.Compared, all.Within), By = Joined(trend.Level, trend.By) };
        if (trend.Estimate is not { } slope)
            return message;
        (message.Estimate, message.StandardError) = (slope.Value, slope.StandardError);
        slope.Df.Into(df => message.Df = df);
        slope.PValue.Into(p => message.PValue = p);
        slope.Lower.Into(lower => message.Lower = lower);
        slope.Upper.Into(upper => message.Upper = upper);
        return message;
    }

    private static V1.Contrast ToMessage(Models.Contrast contrast, MarginalMeans all, bool ofTrends)
    {
        var message = new V1.Contrast { Term = all.Term, Level = contrast.Level, OtherLevel = contrast.OtherLevel };
        (message.Within, message.By, message.OfTrends) = (all.Within, contrast.By, ofTrends);
        if (contrast.Estimate is not { } difference)
            return message;
        (message.Estimate, message.StandardError) = (difference.Value, difference.StandardError);
        difference.Df.Into(df => message.Df = df);
        difference.PValue.Into(p => message.PValue = p);
        difference.Lower.Into(lower => message.Lower = lower);
        difference.Upper.Into(upper => message.Upper = upper);
        (contrast.Ratio?.Value).Into(ratio => message.Ratio = ratio);
        contrast.Ratio?.Lower.Into(lower => message.RatioLower = lower);
        contrast.Ratio?.Upper.Into(upper => message.RatioUpper = upper);
        return message;
    }
}
