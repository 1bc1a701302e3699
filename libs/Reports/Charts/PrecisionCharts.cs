using System.Globalization;
using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>Charts of a precision study.</summary>
internal static class PrecisionCharts
{
    private const int MostWithLimits = 30;
    private const int MostSamples = 8;

    /// <summary>CV against mean, or with one sample its measures side by side.</summary>
    public static IEnumerable<Figure> Profile(PrecisionReport study)
    {
        var means = study.Samples.Where(sample => sample.Mean > 0).DistinctBy(sample => sample.By)
            .ToDictionary(one => one.By, one => one.Mean);
        var level = Wording.Level(study.Level);
        if (means.Count < 2)
        {
            return new IntervalChart($"Standard deviation of {study.Response}", $"Each measure with its {level} interval.")
            { Reference = 0 }
                .Of(study.Measures.Select(one => new IntervalRow($"{one.By} {one.Name}".Trim(), one.Sd,
                    one.HasLower ? one.Lower : null, one.HasUpper ? one.Upper : null, Digits.Number(one.Sd))));
        }

        var isLog = means.Values.Max() > 10 * means.Values.Min();
        double Place(PrecisionMeasure one) => isLog ? Math.Log10(means[one.By]) : means[one.By];
        var measures = study.Measures.Where(one => one.HasCv).OrderBy(Place).ToList();
        var across = Axis.Around($"Mean of {study.Response}", measures.Select(Place));
        var (highest, hasLimits) = (100 * measures.Max(one => one.Cv), means.Count <= MostWithLimits);
        double Upper(PrecisionMeasure one) => PrecisionSections.Percent(one, _ => one.Upper) ?? 0;

        // Three sites give upper limits that would flatten the rest.
        var top = hasLimits ? Math.Clamp(measures.Max(Upper), highest, 2 * highest) : highest;
        var plot = new Plot(isLog ? Logarithmic(across) : across, Axis.Around("CV%", [0, top]), height: 300);
        var kinds = measures.GroupBy(one => one.Name).ToList();
        foreach (var (s, kind) in kinds.Index())
        {
            double X(PrecisionMeasure one) => Place(one) + ((s - ((kinds.Count - 1) / 2.0)) * 0.008 * (across.Most - across.Least));
            plot.Line($"curve s{s}", kind.Select(one => (X(one), 100 * one.Cv)));
            foreach (var one in kind)
            {
                if (hasLimits && one is { HasLower: true, HasUpper: true })
                    plot.Line($"limits s{s}", (X(one), PrecisionSections.Percent(one, _ => one.Lower) ?? 0), (X(one), Upper(one)));
                plot.Dot($"dot s{s}", X(one), 100 * one.Cv, tip: $"{one.By}: {Digits.Cv(100 * one.Cv)}%");
            }
        }

        var caption = $"The precision profile: each sample's CV against its mean{(isLog ? ", on a logarithmic scale" : "")}."
            + (hasLimits ? $" Upright lines are {level} intervals; one that reaches the top goes beyond it." : "");
        return [new Figure(plot, caption, [.. kinds.Select(kind => kind.Key)])];
    }

    public static IEnumerable<Figure> Shares(PrecisionReport study) =>
        new IntervalChart("Share of the total variance", "Where the imprecision comes from; the residual is repeatability.")
        { AreShares = true }
            .Of(study.Samples.Count > MostSamples ? [] : study.Samples.SelectMany(sample => sample.Fit.Components, (sample, one) =>
                new IntervalRow($"{sample.By} {one.Group}".Trim(), one.Share, null, null, Digits.Percent(one.Share))));

    private static Axis Logarithmic(Axis powers)
    {
        int[] multiples = powers.Most - powers.Least > 4 ? [1] : [1, 2, 5];
        var ticks = Enumerable.Range((int)Math.Floor(powers.Least), (int)(powers.Most - powers.Least) + 2)
            .SelectMany(power => multiples, (power, multiple) => multiple * Math.Pow(10, power))
            .Select(value => (Math.Log10(value), value.ToString("G6", CultureInfo.InvariantCulture)));
        return powers with { Ticks = [.. ticks.Where(tick => tick.Item1 >= powers.Least && tick.Item1 <= powers.Most)] };
    }
}
