using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>Charts of a fit's rows and random effects.</summary>
internal static class DiagnosticCharts
{
    private const int MostLetters = 16;

    public static Figure Variability(GroupSpread group, string response)
    {
        var values = Axis.Around(response, group.Levels.SelectMany(level => level.Values));
        var plot = ByLevel(group.Group, [.. group.Levels.Select(level => level.Level)], values).Across(group.Mean);
        foreach (var (x, level) in group.Levels.Index())
        {
            plot.Line("range", (x, level.Values[0]), (x, level.Values[^1]));
            foreach (var (i, value) in level.Values.Index())
                plot.Dot("point", x + (level.Values.Count > 4 ? 0.1 * ((i % 3) - 1) : 0), value, group.Levels.Count > 30 ? 2 : 3);
            plot.Line("mean", (x - 0.3, level.Mean), (x + 0.3, level.Mean));
        }

        var thinned = group.Levels.Any(level => level.Rows > level.Values.Count)
            ? " Large levels show evenly ranked rows and the extremes." : "";
        return new Figure(plot, $"{response} by {group.Group}. Dots are rows, bars the levels' means, and the dashed line the overall mean."
            + Selection(group.Levels.Count, group.LevelCount) + thinned);
    }

    public static Figure Effects(EffectSpread effects)
    {
        var ends = effects.Levels.Select(level =>
            (Low: level.Estimate - (2 * level.StandardError), High: level.Estimate + (2 * level.StandardError)));
        var values = Axis.Around("Predicted effect", ends.SelectMany(end => new[] { end.Low, end.High }));
        var plot = ByLevel(effects.Group, [.. effects.Levels.Select(level => level.Level)], values).Across(0);
        foreach (var (x, (level, (low, high))) in effects.Levels.Zip(ends).Index())
            plot.Line("whisker", (x, low), (x, high)).Dot("dot", x, level.Estimate, 3, $"{level.Level}: {Digits.Number(level.Estimate)}");
        return new Figure(plot, $"{Wording.Source(effects.Group, effects.Term)}: how far each level lies from the average, "
            + $"plus and minus two standard errors.{Selection(effects.Levels.Count, effects.LevelCount)}");
    }

    public static Figure Residuals(IReadOnlyList<PlotPoint> points)
    {
        var plot = Scatter("Fitted value", points).Across(0);
        var most = points.Max(point => point.Rows);
        foreach (var point in points)
            plot.Dot(most == 1 ? "point" : $"point d{(int)(3.99 * Math.Log(point.Rows) / Math.Log(most))}", point.X, point.Y, 2.5);
        return new Figure(plot, "Residuals should form an even band. A funnel suggests a logarithm or weights; a curve, a missing term."
            + (most > 1 ? " Nearby rows share a dot, darker for more." : ""));
    }

    public static Figure Quantiles(IReadOnlyList<PlotPoint> points)
    {
        var plot = Scatter("Normal quantile", points);
        var (low, high) = (points.MinBy(point => Math.Abs(point.X + 0.6745))!, points.MinBy(point => Math.Abs(point.X - 0.6745))!);
        if ((high.Y - low.Y) / (high.X - low.X) is > 0 and var slope)
        {
            // The line through the quartiles ends where it would leave the points' box.
            var (from, to) = (low.X + ((points[0].Y - low.Y) / slope), low.X + ((points[^1].Y - low.Y) / slope));
            plot.Line("guide",
                new[] { Math.Max(from, points[0].X), Math.Min(to, points[^1].X) }.Select(x => (x, low.Y + (slope * (x - low.X)))));
        }

        foreach (var point in points)
            plot.Dot("point", point.X, point.Y, 2.5);
        return new Figure(plot, "Normal errors follow the dashed line. Ends that leave it show heavy tails, skew or outliers.");
    }

    /// <summary>The same two charts for a generalized model, whose residuals are the normal quantiles of the responses.</summary>
    public static Figure[] OfFamily(Diagnostics rows) =>
    [
        Residuals(rows.Residuals) with
        {
            Caption = "Each response's normal quantile in its own fitted distribution; a count's is drawn from its range. "
                + "They should form an even band. A funnel suggests another family; a curve, a missing term or another link.",
        },
        Quantiles(rows.Quantiles) with
        {
            Caption = "If the family suits the data, these follow the dashed line and span about as much as the normal quantiles. "
                + "A wider span shows overdispersion.",
        },
    ];

    private static Plot Scatter(string title, IReadOnlyList<PlotPoint> points) => new(
        Axis.Around(title, points.Select(point => point.X), 4),
        Axis.Around("Standardized residual", points.Select(point => point.Y).Append(0)),
        Plot.Half);

    private static Plot ByLevel(string group, string[] labels, Axis values)
    {
        labels = WithoutSharedEnds(labels);
        var width = Plot.LetterWidth * Math.Min(MostLetters, labels.Max(label => label.Length));
        var turned = (width + 6) * labels.Length > Plot.Wide - 90;
        var plot = new Plot(Axis.Slots(group, labels.Length), values, height: 200, below: turned ? width - 12 : 0);
        foreach (var (x, label) in labels.Index())
            plot.Below(x, Markup.Clip(label, MostLetters), turned);
        return plot;
    }

    // Long labels lose what they all begin and end with, so that what tells them apart survives clipping.
    private static string[] WithoutSharedEnds(string[] labels)
    {
        if (labels.Length < 2 || labels.All(label => label.Length <= MostLetters))
            return labels;
        var start = labels.Min(label => label.AsSpan().CommonPrefixLength(labels[0]));
        var end = labels.Min(label => label[start..].Reverse().Zip(labels[0][start..].Reverse()).TakeWhile(IsPair).Count());
        (start, end) = (Math.Max(0, start - 3), Math.Max(0, end - 3));
        return Array.ConvertAll(labels, label => $"{(start > 0 ? "…" : "")}{label[start..^end]}{(end > 0 ? "…" : "")}");

        static bool IsPair((char First, char Second) letters) => letters.First == letters.Second;
    }

    private static string Selection(int shown, int count) =>
        shown == count ? "" : $" Of {Digits.Whole(count)} levels, {shown} are drawn, evenly ranked from the lowest to the highest.";
}
