using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>A batch as one long CSV table: a row for each figure of each model, in the same columns.</summary>
internal static class TidyTable
{
    private static readonly string[] Columns =
    [
        "status", "kind", "group", "term", "level", "other", "estimate", "standard_error", "lower", "upper", "share",
        "statistic", "df", "den_df", "p_value", "adjusted_p_value", "note",
    ];

    public static void Write(Stream stream, IReadOnlyList<string> by, IEnumerable<Result> lines)
    {
        using var writer = Csv.Open(stream);
        Csv.WriteRow(writer, Header(by).Select(Csv.Text));
        foreach (var line in lines)
        {
            var key = Array.ConvertAll(Key(by, line), Csv.Text);
            foreach (var row in Rows(line))
                Csv.WriteRow(writer, [.. key, .. row.Labels.Select(Csv.Text), .. row.Numbers.Select(Csv.Number), Csv.Text(row.Note)]);
        }
    }

    /// <summary>The same table held whole, for export only: its numbers have no text.</summary>
    public static Grid Grid(IReadOnlyList<string> by, IEnumerable<Result> lines)
    {
        List<(string[] Labels, double?[] Numbers, string Note)> rows = [];
        foreach (var line in lines)
        {
            var key = Key(by, line);
            foreach (var row in Rows(line))
                rows.Add(([.. key, .. row.Labels], row.Numbers, row.Note));
        }

        var header = Header(by);
        var labels = Array.IndexOf(header, "estimate");
        return new Grid("tidy", "Every model's figures", [.. header.Select((name, j) =>
            j < labels ? new GridColumn(name, [.. rows.Select(row => row.Labels[j])], null)
            : j < header.Length - 1 ? new GridColumn(name, [], [.. rows.Select(row => row.Numbers[j - labels])])
            : new GridColumn(name, [.. rows.Select(row => row.Note)], null))]);
    }

    // The prefix keeps a column called group or level apart from the table's own.
    private static string[] Header(IReadOnlyList<string> by) => ["response", .. by.Select(column => $"by_{column}"), .. Columns];

    private static string[] Key(IReadOnlyList<string> by, Result line) =>
        [line.Key.Response, .. by.Select(column => line.Key.Group[column]), Status(line)];

    private static string Status(Result line) => line.Fit switch
    {
        null => line.Design is null ? "refused" : "inestimable",
        { Converged: false } => "unconverged",
        _ => line.Fit.Boundary ? "boundary" : "converged",
    };

    private static double? If(bool has, double value) => has ? value : null;

    private static IEnumerable<Row> Rows(Result line)
    {
        var design = new Row("observations") { Estimate = line.Design?.Observations, Note = line.Problem() };
        return line.Fit is null ? [design]
            : [design, .. Estimates(line.Fit, line.Inference), .. Tests(line.Inference), .. Means(line.Inference)];
    }

    private static IEnumerable<Row> Estimates(FitReport fit, InferenceReport inference)
    {
        if (fit.HasCriterion)
            yield return new Row("criterion") { Estimate = fit.Criterion };
        if (fit.RSquared is { } explained)
        {
            yield return new Row("r-squared", Term: "marginal") { Estimate = explained.Marginal };
            yield return new Row("r-squared", Term: "conditional") { Estimate = explained.Conditional };
        }

        foreach (var (index, x) in fit.Components.Append(fit.Total).Index())
        {
            var interval = inference.Intervals.ElementAtOrDefault(index) ?? new ComponentInterval();
            yield return new Row("variance", x.Group, x.Term)
            {
                Estimate = x.Variance,
                Error = If(x.HasStandardError, x.StandardError),
                Limits = (If(interval.HasLower, interval.Lower), If(interval.HasUpper, interval.Upper)),
                Share = x.Share,
            };
        }

        foreach (var x in fit.Covariances)
        {
            var error = If(x.HasStandardError, x.StandardError);
            yield return new Row("covariance", x.Group, x.Term, Other: x.OtherTerm) { Estimate = x.Covariance, Error = error };
        }

        foreach (var x in inference.Derived)
        {
            yield return new Row("derived", Term: x.Name)
            {
                Estimate = If(x.HasEstimate, x.Estimate),
                Error = If(x.HasStandardError, x.StandardError),
                Limits = (If(x.HasLower, x.Lower), If(x.HasUpper, x.Upper)),
            };
        }

        foreach (var (index, x) in fit.Parameters.Index())
        {
            var interval = inference.ParameterIntervals.ElementAtOrDefault(index) ?? new ParameterInterval();
            yield return new Row("parameter", x.Group, x.Name, x.By)
            {
                Estimate = x.Estimate,
                Error = If(x.HasStandardError, x.StandardError),
                Limits = (If(interval.HasLower, interval.Lower), If(interval.HasUpper, interval.Upper)),
            };
        }

        foreach (var x in inference.CorrelationIntervals)
        {
            var own = fit.Covariances.First(one => (one.Group, one.Term, one.OtherTerm) == (x.Group, x.Term, x.OtherTerm));
            yield return new Row("correlation", x.Group, x.Term, Other: x.OtherTerm)
            {
                Estimate = If(own.HasCorrelation, own.Correlation),
                Limits = (If(x.HasLower, x.Lower), If(x.HasUpper, x.Upper)),
            };
        }

        foreach (var x in fit.Effects)
            yield return new Row("effect", x.Group, x.Term, x.Level) { Estimate = x.Estimate, Error = x.StandardError };
        foreach (var x in fit.Effects.Where(effect => effect.HasReliability))
            yield return new Row("reliability", x.Group, x.Term, x.Level) { Estimate = x.Reliability };
        foreach (var x in inference.Coefficients)
        {
            yield return new Row("coefficient", Term: x.Name)
            {
                Estimate = x.Estimate,
                Error = x.StandardError,
                Limits = (If(x.HasLower, x.Lower), If(x.HasUpper, x.Upper)),
                Test = (null, If(x.HasDf, x.Df), null),
                P = (If(x.HasPValue, x.PValue), If(x.HasAdjustedPValue, x.AdjustedPValue)),
            };
        }
    }

    private static IEnumerable<Row> Tests(InferenceReport inference) =>
    [
        .. inference.Anova.Select(x => new Row("term", Term: x.Term)
        {
            Test = (If(x.HasStatistic, x.Statistic), x.NumDf, If(x.HasDenDf, x.DenDf)),
            P = (If(x.HasPValue, x.PValue), If(x.HasAdjustedPValue, x.AdjustedPValue)),
            Note = x.Note,
        }),
        .. inference.Tests.Select(x => new Row("test", Term: x.Method)
        {
            Test = (If(x.HasStatistic, x.Statistic), x.NumDf, If(x.HasDenDf, x.DenDf)),
            P = (If(x.HasPValue, x.PValue), If(x.HasAdjustedPValue, x.AdjustedPValue)),
            Note = x.Note,
        }),
        .. inference.ComponentTests.Select(x => new Row("component-test", x.Group, x.Term)
        {
            Test = (If(x.HasStatistic, x.Statistic), null, null),
            P = (If(x.HasPValue, x.PValue), If(x.HasAdjustedPValue, x.AdjustedPValue)),
        }),
    ];

    private static IEnumerable<Row> Means(InferenceReport inference) =>
    [
        .. inference.Means.Select(x => new Row("mean", Term: x.Term, Level: x.Level)
        {
            Estimate = If(x.HasEstimate, x.Estimate),
            Error = If(x.HasStandardError, x.StandardError),
            Limits = (If(x.HasLower, x.Lower), If(x.HasUpper, x.Upper)),
            Test = (null, If(x.HasDf, x.Df), null),
            Group = MeansSections.Where(x.Within, x.By),
        }),
        .. inference.Means.Where(x => x.HasResponse).Select(x => new Row("response-mean", Term: x.Term, Level: x.Level)
        {
            Estimate = x.Response,
            Limits = (If(x.HasResponseLower, x.ResponseLower), If(x.HasResponseUpper, x.ResponseUpper)),
            Group = MeansSections.Where(x.Within, x.By),
        }),
        .. inference.Trends.Select(x => new Row("trend", Term: x.Term)
        {
            Group = MeansSections.Where(x.Within, x.By),
            Estimate = If(x.HasEstimate, x.Estimate),
            Error = If(x.HasStandardError, x.StandardError),
            Limits = (If(x.HasLower, x.Lower), If(x.HasUpper, x.Upper)),
            Test = (null, If(x.HasDf, x.Df), null),
            P = (If(x.HasPValue, x.PValue), If(x.HasAdjustedPValue, x.AdjustedPValue)),
        }),
        .. inference.Contrasts.Where(x => x.HasRatio).Select(x => new Row("ratio", Term: x.Term, Level: x.Level, Other: x.OtherLevel)
        {
            Estimate = x.Ratio,
            Limits = (If(x.HasRatioLower, x.RatioLower), If(x.HasRatioUpper, x.RatioUpper)),
            Group = MeansSections.Where(x.Within, x.By),
        }),
        .. inference.Contrasts.Select(x => new Row(x.OfTrends ? "trend-contrast" : "contrast", "", x.Term, x.Level, x.OtherLevel)
        {
            Group = MeansSections.Where(x.Within, x.By),
            Estimate = If(x.HasEstimate, x.Estimate),
            Error = If(x.HasStandardError, x.StandardError),
            Limits = (If(x.HasLower, x.Lower), If(x.HasUpper, x.Upper)),
            Test = (null, If(x.HasDf, x.Df), null),
            P = (If(x.HasPValue, x.PValue), If(x.HasAdjustedPValue, x.AdjustedPValue)),
        }),
    ];

    private sealed record Row(string Kind, string Group = "", string Term = "", string Level = "", string Other = "")
    {
        public double? Estimate { get; init; }

        public double? Error { get; init; }

        public (double? Lower, double? Upper) Limits { get; init; }

        public double? Share { get; init; }

        public (double? Statistic, double? Df, double? DenDf) Test { get; init; }

        public (double? Raw, double? Adjusted) P { get; init; }

        public string Note { get; init; } = "";

        public string[] Labels => [Kind, Group, Term, Level, Other];

        public double?[] Numbers =>
            [Estimate, Error, Limits.Lower, Limits.Upper, Share, Test.Statistic, Test.Df, Test.DenDf, P.Raw, P.Adjusted];
    }
}
