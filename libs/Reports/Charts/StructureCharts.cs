using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>Charts of a fitted covariance structure, and of the likeness that it leaves in the residuals.</summary>
internal static class StructureCharts
{
    private const int Shades = 5;
    private const int MostLetters = 14;
    private const int MostNumbered = 12;

    public static Figure HeatMap(StructureMatrix matrix)
    {
        string[] labels = [.. matrix.Levels.Select(level => Markup.Clip(level, MostLetters))];
        var (count, width) = (labels.Length, Plot.LetterWidth * labels.Max(label => label.Length));
        var turned = (width + 6) * count > Plot.Wide - width - 60;
        var plot = new Plot(Axis.Slots("", count), Axis.Slots("", count), height: Math.Min(400, 38 * count), left: width, below: turned
            ? width - 30
            : -18);
        for (var a = 0; a < count; a++)
        {
            plot.Beside(count - 1 - a, labels[a]).Below(a, labels[a], turned);
            foreach (var (b, value) in matrix.Correlations[a].Values.Index())
            {
                var (y, shade) = (count - 1 - a, (int)Math.Round(Shades * Math.Abs(value)));
                plot.Box($"{(value < 0 ? "cold" : "warm")} h{shade}", b - 0.5, y - 0.5, b + 0.5, y + 0.5);
                if (count <= MostNumbered)
                    plot.Label(b, y, Digits.Fixed(value, 2));
            }
        }

        var part = count < matrix.LevelCount ? $" The first {count} of {Digits.Whole(matrix.LevelCount)} levels are drawn." : "";
        return new Figure(plot, $"The fitted correlations of {StructureSections.Owner(matrix)}: orange if positive, blue if negative, "
            + $"darker if stronger.{part}");
    }

    public static Figure Dependence(Diagnostics diagnostics)
    {
        var (points, isVariogram) = (diagnostics.Dependence, diagnostics.DependenceMeasure == "variogram");
        var none = isVariogram ? 1 : 0;
        double Margin(DependencePoint point) => 2 / Math.Sqrt(point.Pairs);
        var plot = new Plot(
            Axis.Around(isVariogram ? "Distance" : "Lag", points.Select(point => point.Distance).Append(0), Math.Clamp(points.Count, 2, 6)),
            Axis.Around(isVariogram ? "Semivariance" : "Autocorrelation",
                points.SelectMany(point => new[] { point.Before, point.After, none - Margin(point), none + Margin(point) }).Append(0)));
        plot.Area("band", [.. points.Select(point => (point.Distance, none + Margin(point))), .. points.Reverse().Select(point =>
            (point.Distance, none - Margin(point)))]);
        plot.Across(none).Line("curve s0", points.Select(point => (point.Distance, point.After)))
            .Line("curve s1", points.Select(point => (point.Distance, point.Before)));
        foreach (var point in points)
            plot.Dot("dot s0", point.Distance, point.After, 3, $"{Digits.Whole(point.Pairs)} pairs")
                .Dot("dot s1", point.Distance, point.Before, 3);
        return new Figure(
            plot, "How alike the residuals of nearby rows are. If the structure fits, the curve after it stays near the dashed "
            + "line, mostly within the band of about two standard errors.", ["After the structure is taken out", "Before"]);
    }
}
