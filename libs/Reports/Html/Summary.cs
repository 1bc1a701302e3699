using Varcomp.V1;
using static Varcomp.Reports.Wording;

namespace Varcomp.Reports;

/// <summary>A result in plain words. Every figure in it is one of the result's own.</summary>
internal static class Summary
{
    public static IEnumerable<string> Findings(Result result) => result switch
    {
        { Fit.Converged: false } => ["The fit did not converge, so the figures below are not estimates to rely on."],
        { Fit: not null } => [.. Variation(result), .. Effects(result.Inference ?? new())],
        { Comparison: { } comparison } => ComparisonSections.Findings(comparison),
        { Growth: { } growth } => Growth(growth),
        { Precision: { } study } => PrecisionSections.Findings(study),
        { Gauge: { } study } => GaugeSections.Findings(study),
        { Batch: { } batch } => Batch(batch),
        { Power.Count: > 0 } => Power(result.Power),
        { Simulation: { } study } => Simulation(study),
        { Design: { } design } when design.Findings.Any(finding => finding.Severity == "error") => ["This design cannot be estimated."],
        _ => [],
    };

    /// <summary>What a careful reader would notice beyond the warnings.</summary>
    public static IEnumerable<string> Cautions(Result result)
    {
        var vague = Intervals(result).Intervals.Where(one => one is { HasShareLower: true, HasShareUpper: true })
            .Where(one => one.ShareUpper - one.ShareLower > 0.4).Select(one => Source(one.Group, one.Term));
        if (List(vague) is { Length: > 0 } names)
            yield return $"The split is uncertain: the intervals span over 40 percentage points for {names}. More levels "
                + "would narrow them.";
        if (result.Fit is { Converged: true, MonteCarlo: not null })
            yield return "The fit is iterative, so its figures are not exact. The table of components gives each one's Monte Carlo error.";
        if (result.Fit is { Converged: true, Boundary: true })
            yield return "A variance is estimated as zero, or effects as perfectly correlated. The data may be too few to show otherwise.";
        foreach (var caution in InfluenceSections.Cautions(result.Diagnostics?.Influence ?? []))
            yield return caution;
        if (result.Diagnostics is { Outliers: [var worst, ..], OutlierCount: var count })
        {
            var miss = Math.Abs(worst.Response - worst.Fitted);
            yield return $"{DesignSections.Count(count, "row")} {(count == 1 ? "lies" : "lie")} far from the fit. The "
                + $"farthest is {worst.Place}, "
                + $"with {Digits.Beside(worst.Response, miss / 10)} where the model expects {Digits.Beside(worst.Fitted, miss / 10)}.";
        }
    }

    private static IEnumerable<string> Variation(Result result)
    {
        var (fit, response, hasPredictors) = (result.Fit, result.Diagnostics?.Response ?? "the response", result.Design?.FixedRank > 1);
        // By grouping, because the split between a correlated intercept and slope depends on where the predictor has its zero.
        var sources = fit.Components.GroupBy(one => (one.Group, IsResidual: one.Term == ""))
            .Select(group => (Name: group.Key.IsResidual ? "the residual" : group.Key.Group, Share: group.Sum(one => one.Share)))
            .OrderByDescending(source => source.Share).ToList();
        if (sources is [var largest, _, ..])
        {
            var others = List(sources.Skip(1).Select(source => $"{source.Name} ({Digits.Percent(source.Share)})"));
            yield return $"{(hasPredictors ? "Beyond the fixed effects, the" : "The")} largest source of variation in {response} is "
                + $"{largest.Name}, with {Digits.Percent(largest.Share)} of the variance. The rest comes from {others}.";
        }

        var correlations = fit.Matrices.Where(matrix => matrix.Group == "Residual")
            .SelectMany(matrix => matrix.Correlations.SelectMany((row, a) => row.Values.Take(a))).ToList();
        if (correlations.Count > 0)
        {
            var (least, most) = (Digits.Fixed(correlations.Min(), 2), Digits.Fixed(correlations.Max(), 2));
            yield return $"The residuals of one block are correlated by {(least == most ? least : $"{least} to {most}")}, "
                + "and every test allows for that.";
        }

        if (fit.Family.Length > 0)
        {
            yield return $"The model is {fit.Family}, so its shares and effects are on the {fit.Link} scale.";
        }
        else if (fit.Total is { } total)
        {
            yield return $"Around its expected value, one observation varies with a standard deviation of "
                + $"{Digits.Number(total.StandardDeviation)}"
                + (total.HasCvPercent ? $", which is {Digits.Cv(total.CvPercent)}% of the mean." : ".");
        }
    }

    private static IEnumerable<string> Effects(InferenceReport inference)
    {
        var (alpha, level) = (1 - inference.Level, Level(1 - inference.Level));

        // Without an intercept the coefficients are means, and their differing from zero is no effect.
        var effects = inference.Coefficients.Any(one => one.Name == Intercept) ? inference.Coefficients : [];
        var tests = inference.Anova.Count > 0
            ? inference.Anova.Where(one => one.HasPValue).Select(one => (Name: one.Term, one.PValue))
            : effects.Where(one => one.HasPValue).Select(one => (one.Name, one.PValue));
        var conditional = InInteractions(tests.Select(one => one.Name));
        var clear = tests.Where(one => one.Name != Intercept && !conditional.Contains(one.Name))
            .ToLookup(one => one.PValue < alpha, one => $"{one.Name} ({P(one.PValue)})");
        if (clear.Contains(true))
            yield return $"Evidence of an effect at the {level} level, each tested by itself: {List(clear[true])}.";
        if (clear.Contains(false))
            yield return $"Too little evidence of an effect at the {level} level: {List(clear[false])}.";
        if (conditional.Count > 0)
            yield return $"No verdict on {List(conditional)}: in an interaction, an effect depends on where the other predictors are held.";
        var decided = inference.Tests.Where(test => test.HasPValue).ToList();
        if (decided.DistinctBy(test => test.PValue < alpha).Count() > 1)
            yield return $"The tests of the hypothesis disagree at the {level} level. {inference.Advice}";
        else if (decided is [var first, ..])
            yield return Verdict($"The hypothesis {inference.Hypothesis}".TrimEnd(), first.PValue, inference.Level, first.Method);
    }

    // The test of such a part may be that at an age of zero, say, far from any data.
    private static HashSet<string> InInteractions(IEnumerable<string> names)
    {
        var interactions = names.Select(name => name.Split(':')).Where(parts => parts.Length > 1).ToList();
        bool IsPart(string[] own) => interactions.Exists(parts => parts.Length > own.Length && Array.TrueForAll(own, parts.Contains));
        return [.. names.Where(name => IsPart(name.Split(':')))];
    }

    private static IEnumerable<string> Batch(BatchReport batch)
    {
        var conditional = InInteractions(batch.Families.Select(family => family.Name));
        return batch.Families.Where(family => family.Name != Intercept && !conditional.Contains(family.Name)).Take(5).Select(family =>
            $"{family.Name} ({family.Kind}): evidence of an effect in {Digits.Whole(family.Discoveries)} of "
            + $"{DesignSections.Count(family.Tests, "test")}, at a false discovery rate of 5%.");
    }

    private static IEnumerable<string> Growth(GrowthReport growth)
    {
        static string At(GrowthCurvePoint point) => $"{Digits.Beside(point.Estimate, point.StandardError)} at time {point.Time}";
        foreach (var curve in growth.Curves.Count > 6 ? [] : growth.Curves)
        {
            var path = curve.Fitted.OrderBy(point => point.Time).ToList();
            yield return $"The curve for {curve.Label} goes from {At(path[0])} to {At(path[^1])}.";
        }

        if (growth.Test is { } test)
            yield return Verdict("The hypothesis about the curves", test.PValue, growth.Level, "a large-sample test");
    }

    private static IEnumerable<string> Power(IEnumerable<TestPower> tests)
    {
        if (List(tests.Where(test => test.HasPower)
            .Select(test => $"{Digits.Percent(test.Power)} by {test.Method}")) is { Length: > 0 } powers)
            yield return $"The chance that this design detects the assumed effect is {powers}.";
        if (tests.FirstOrDefault(test => test.SampleSize is { Reached: true }) is { SampleSize: var size } reaching)
        {
            yield return $"For {Level(size.TargetPower)} power by {reaching.Method}, it needs {Digits.Whole(size.Size)} "
                + $"{(size.Vary == "levels" ? "levels of" : "rows per")} {size.Column}: "
                + $"{DesignSections.Count(size.Observations, "row")} in all.";
        }
    }

    private static IEnumerable<string> Simulation(SimulationReport study) =>
        study.Tests.GroupBy(test => test.Verdict).Select(tests => tests.Key switch
        {
            "controlled" => $"False alarms stay near the stated {Level(study.Alpha)}",
            "liberal" => "False alarms are too frequent",
            "conservative" => "False alarms are rarer than stated, which costs power,",
            _ => "The effect is found",
        } + $" with {List(tests.Select(test => $"{test.Method} ({Digits.Percent(test.RejectionRate)})"))}.");

    private static string Verdict(string subject, double p, double level, string method) =>
        $"{subject} is {(p < 1 - level ? "" : "not ")}rejected at the {Level(1 - level)} level ({P(p)}, by {method}).";

    private static string P(double p) => p < 1e-4 ? "p\u00a0<\u00a00.0001" : $"p\u00a0=\u00a0{Digits.PValue(p)}";
}
