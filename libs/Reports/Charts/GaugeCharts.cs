using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The charts of a gauge study's measurements.</summary>
internal sealed class GaugeCharts
{
    private const int MostParts = 40;
    private const int MostDots = 2000;

    private readonly GaugeReport _study;
    private readonly List<IGrouping<string, GaugeCell>> _operators;
    private readonly List<GaugeCell> _cells;
    private readonly List<IGrouping<string, GaugeCell>> _parts;

    public GaugeCharts(GaugeReport study)
    {
        string Part(GaugeCell cell) => study.Nested ? $"{cell.Operator}:{cell.Part}" : cell.Part;
        var operators = study.Cells.GroupBy(cell => cell.Operator).Take(Plot.Series).ToList();
        var drawn = operators.SelectMany(own => own.Take(study.Nested ? MostParts / operators.Count : MostParts)).ToList();
        _parts = [.. drawn.GroupBy(Part).Take(MostParts)];
        var parts = _parts.Select(part => part.Key).ToHashSet();
        _cells = drawn.FindAll(cell => parts.Contains(Part(cell)));
        (_study, _operators) = (study, [.. _cells.GroupBy(cell => cell.Operator)]);
    }

    private string Cut => _cells.Count < _study.Cells.Count
        ? $" Only the first {_parts.Count} parts and {_operators.Count} operators are drawn." : "";

    /// <summary>Each source's contribution, study variation and share of the tolerance.</summary>
    public static Figure Components(GaugeReport study)
    {
        var sources = study.Sources.Where(one => one.Name is not ("operator" or "interaction" or "total")).ToList();
        List<(string Name, Func<GaugeSource, double> Share)> series =
            [("Contribution to the variance", one => one.Contribution), ("Study variation", one => one.StudyVariation)];
        if (study.Sources[0].HasTolerance)
            series.Add(("Share of the tolerance", one => one.Tolerance));
        var shares = Axis.Around("Percent", sources.SelectMany(one => series, (one, each) => 100 * each.Share(one)).Concat([0, 100]));
        var plot = new Plot(Axis.Slots("", sources.Count), shares with { Least = 0 }, height: 220);
        var width = 0.72 / series.Count;
        foreach (var (x, source) in sources.Index())
        {
            foreach (var (s, each) in series.Index())
                plot.Box($"dot s{s}", x - 0.36 + (s * width), 0, x - 0.38 + ((s + 1) * width), 100 * each.Share(source));
            plot.Below(x, source.Name, turned: false);
        }

        return new Figure(plot.Across(10).Across(30),
            "Contributions are shares of the variance and add up. The others compare standard deviations and do not; "
            + "the dashed lines are their guidelines of 10% and 30% for the gauge.", [.. series.Select(each => each.Name)])
        { HasBars = true };
    }

    public IEnumerable<(string Title, Figure[] Figures)> Sections() =>
    [
        ("Ranges by operator", [.. Control("Range", cell => cell.Values.Max() - cell.Values.Min(), cell => cell.RangeLimits,
            "The range of each operator's repeats of each part. All should lie within the dashed limits")]),
        ("Means by operator", [.. Control($"Mean of {_study.Response}", Mean, cell => cell.MeanLimits,
            "Each operator's mean of each part. The dashed limits are what repeatability alone would allow, "
            + "so a gauge that tells parts apart puts half or more outside them")]),
        ("Measurements by part", [Spread("Part", _parts, "Parts should differ much more than the measurements of one part.")]),
        ("Measurements by operator", [Spread("Operator", _operators, "Operators who agree have equal means.")]),
        ("Parts and operators together", _study.Nested ? [] : [Interaction()]),
    ];

    private static double Mean(GaugeCell cell) => cell.Values.Average();

    private static Plot Labelled(string title, List<IGrouping<string, GaugeCell>> groups, Axis up, double height = 220)
    {
        var labels = groups.ConvertAll(group => Markup.Clip(group.Key, 20));
        var longest = Plot.LetterWidth * labels.Max(label => label.Length);
        var turned = (longest + 4) * labels.Count > Plot.Wide - 100;
        var plot = new Plot(Axis.Slots(title, groups.Count), up, height: height, below: turned ? longest - 12 : 0);
        foreach (var (x, label) in labels.Index())
            plot.Below(x, label, turned);
        return plot;
    }

    private IEnumerable<Figure> Control(
        string title, Func<GaugeCell, double> figure, Func<GaugeCell, ControlLimits?> limitsOf, string caption)
    {
        List<(int X, GaugeCell Cell, double Y, ControlLimits Limits)> points =
            [.. _cells.Where(cell => limitsOf(cell) is not null).Select((cell, x) => (x, cell, figure(cell), limitsOf(cell)!))];
        if (points.Count == 0)
            yield break;
        var values = Axis.Around(title, points.SelectMany(point => new[] { point.Y, point.Limits.Lower, point.Limits.Upper }));
        var plot = new Plot(Axis.Slots("Parts in order, for each operator", points.Count), values, height: 200);
        IEnumerable<(double, double)> Steps(Func<ControlLimits, double> line) =>
            points.SelectMany(point => new[] { (point.X - 0.5, line(point.Limits)), (point.X + 0.5, line(point.Limits)) });
        plot.Line("guide", Steps(limits => limits.Lower)).Line("guide", Steps(limits => limits.Upper))
            .Line("axis", Steps(limits => limits.Center));
        foreach (var own in points.GroupBy(point => point.Cell.Operator))
        {
            if (own.First().X > 0)
                plot.Line("axis", (own.First().X - 0.5, values.Least), (own.First().X - 0.5, values.Most));
            plot.Line("whisker", own.Select(point => ((double)point.X, point.Y)))
                .Below(own.Average(point => point.X), Markup.Clip(own.Key, Math.Max(4, 85 * own.Count() / points.Count)), turned: false);
        }

        var outside = points.Where(point => point.Y < point.Limits.Lower || point.Y > point.Limits.Upper)
            .Select(point => point.X).ToHashSet();
        foreach (var (x, cell, y, _) in points)
            plot.Dot(outside.Contains(x) ? "dot s1" : "dot", x, y, tip: $"Part {cell.Part} by {cell.Operator}: {Digits.Number(y)}");
        yield return new Figure(plot, $"{caption}. Outside, in orange: {outside.Count} of {points.Count}.{Cut}");
    }

    private Figure Spread(string title, List<IGrouping<string, GaugeCell>> groups, string advice)
    {
        var isThinned = _cells.Sum(cell => cell.Values.Count) > MostDots;
        var plot = Labelled(title, groups, Axis.Around(_study.Response, _cells.SelectMany(cell => cell.Values)));
        foreach (var (x, group) in groups.Index())
        {
            List<double> dots = [.. group.SelectMany(cell => isThinned ? [cell.Values.Min(), cell.Values.Max()] : cell.Values.ToArray())];
            foreach (var (i, value) in dots.Index())
                plot.Dot("point", x + (0.4 * (((i + 0.5) / dots.Count) - 0.5)), value, radius: 2.8);
            var mean = group.SelectMany(cell => cell.Values).Average();
            plot.Line("mean", (x - 0.3, mean), (x + 0.3, mean));
        }

        var shown = isThinned ? "The extremes of each set of repeats" : "Every measurement";
        return new Figure(plot, $"{shown}, with each {title.ToLowerInvariant()}'s mean as a line. {advice}{Cut}");
    }

    private Figure Interaction()
    {
        var plot = Labelled("Part", _parts, Axis.Around($"Mean of {_study.Response}", _cells.Select(Mean)), height: 260);
        foreach (var (s, own) in _operators.Index())
        {
            List<(double X, double Y)> points =
                [.. own.Select(cell => (_parts.FindIndex(part => part.Key == cell.Part), Mean(cell))).Order()];
            plot.Line($"curve s{s}", points);
            points.ForEach(point => plot.Dot($"dot s{s}", point.X, point.Y));
        }

        return new Figure(plot, "Each operator's mean of each part. Parallel lines are a steady difference between operators; "
            + $"lines that cross are an interaction.{Cut}", [.. _operators.Select(own => own.Key)]);
    }
}
