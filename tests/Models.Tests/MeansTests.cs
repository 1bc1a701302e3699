namespace Varcomp.Models.Tests;

/// <summary>Figures in the tests are those of emmeans 1.8.4 and mvtnorm on the same table, unless a test derives its own.</summary>
public class MeansTests
{
    private static readonly int[] Rows = [.. Enumerable.Range(0, 84).Where(row => row % 11 != 3)];

    // A control and two products at three doses, in blocks.
    private static readonly Table Trial = new(
        Data.Labels("block", Rows.Select(i => i / 14)), Data.Labels("site", Rows.Select(i => i / 7 % 2)),
        Data.Labels("trt", Rows.Select(i => i % 7)), Coded("type", "cTTTTTT"), Coded("product", "npppqqq"), Coded("dose", "0123123"),
        Coded("pot", "1123122"), Column.FromNumbers("x", [.. Rows.Select(X)]), Column.FromNumbers("y", [.. Rows.Select(i =>
            20 + (i % 7 / 2.0) + (X(i) * (1 + (i % 7 % 3 / 4.0))) + (2 * Math.Sin(i / 14 * 2)) + (1.5 * Math.Sin(i * i)))]));

    [Theory]
    [InlineData("type / (product * dose) + site", "type", 29.4320001, 0.627137128)]
    [InlineData("type / (product * dose) + site", "site", 27.4703236, 0.660156912)]
    [InlineData("product * dose + site", "product", 25.5577387, 0.720775941)]
    [InlineData("product / pot", "product", 25.5549438, 0.783665580)]
    public void Means_average_over_the_levels_that_the_design_has(string terms, string term, double first, double error)
    {
        var inference = Infer($"y ~ {terms} + x");
        var means = inference.Means(term).Means;
        Near.Equal([first, error], [means[0].Estimate!.Value, means[0].Estimate!.StandardError], 1e-7);
        Assert.All(means, mean => Assert.NotNull(mean.Estimate));
        Assert.Contains("that the design has", Assert.Single(inference.Notes), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("product * dose")]
    [InlineData("0 + dose * product")]
    [InlineData("product / trt")]
    [InlineData("trt + product")]
    public void A_product_has_the_mean_of_its_own_treatments_however_the_model_is_written(string terms)
    {
        double[] cells = [.. Values(Infer("y ~ trt + x").Means("trt"))];
        var inference = Infer($"y ~ {terms} + x");
        Near.Equal([cells[0], cells[1..4].Average(), cells[4..].Average()], Values(inference.Means("product")), 1e-7);
        Near.Equal(cells, Values(inference.Means(terms.Contains("dose", StringComparison.Ordinal) ? "dose | product" : "trt | product")),
            1e-7);
    }

    [Fact]
    public void Treatments_in_blocks_that_share_none_stay_inestimable()
    {
        var apart = Data.TwoWay(new Random(2), 4, 4, 2, 1, 1, 0, 1).Subset([.. Enumerable.Range(0, 32).Where(i => i % 4 / 2 == i / 8 % 2)]);
        var contrasts = new FixedEffectInference(apart.Fit("y ~ b + a")).Means("a").Contrasts;
        Assert.Equal([true, false, false, false, false, true], contrasts.Select(contrast => contrast.Estimate is not null));
    }

    [Fact]
    public void Means_at_values_of_a_covariate_come_back_from_the_logarithm()
    {
        var means = Infer("log(y) ~ product * poly(x, 2) + site").Means("product", At("x", "3", "9"));
        Assert.Equal(["3", "3", "3", "9", "9", "9"], means.Means.Select(mean => mean.By));
        Near.Equal([23.3035968, 24.6524169, 26.0950677, 27.7728060, 33.0517839, 34.5666137], means.Means.Select(one => one.Response!.Value),
            1e-7);
        Near.Equal([26.0096470, 29.6554873], [means.Means[3].Response!.Lower!.Value, means.Means[3].Response!.Upper!.Value], 1e-6);
        Near.Equal(33.0517839 / 34.5666137, means.Contrasts[5].Ratio!.Value, 1e-7);
    }

    [Theory]
    [InlineData("log10(y)", 0)]
    [InlineData("log(y, base = 3)", 0)]
    [InlineData("log1p(y)", 1)]
    [InlineData("log2(y + 0.5)", 0.5)]
    public void A_mean_taken_back_is_a_geometric_mean(string response, double shift)
    {
        var means = new FixedEffectInference(Trial.Fit($"{response} ~ type")).Means("type");
        var logs = Trial["y"].Numbers().ToArray().Where((_, row) => Rows[row] % 7 == 0).Select(y => Math.Log(y + shift));
        Near.Equal(Math.Exp(logs.Average()) - shift, means.Means[1].Response!.Value);
        Assert.Equal(shift == 0, means.Contrasts[0].Ratio is not null);
    }

    [Fact]
    public void Offsets_and_computed_factors_follow_the_chosen_value()
    {
        var inference = Infer("y ~ x + I(x > 5) + offset(log(x))");
        double[] beta = [.. inference.Coefficients().Select(one => one.Estimate.Value)];
        var means = inference.Means("x", At("x", "3", "8"));
        double[] expected = [beta[0] + (3 * beta[1]) + Math.Log(3), beta[0] + (8 * beta[1]) + beta[2] + Math.Log(8)];
        Near.Equal(expected, Values(means));
        Near.Equal(expected[0] - expected[1], means.Contrasts[0].Estimate!.Value);
        Near.Equal(beta[1] + (1 / 8.0), inference.Trends("x", At("x", "8")).Means[0].Estimate!.Value);
    }

    [Theory]
    [InlineData("poly(x, 2)")]
    [InlineData("(x + I(x^2))")]
    public void Trends_are_slopes_at_the_chosen_value(string curve)
    {
        var trends = Infer($"log(y) ~ product * {curve} + site").Trends("x | product", At("x", "3"));
        Near.Equal([0.0419485359, 0.0468922312, 0.0452473558], Values(trends), 1e-5);
        Near.Equal(0.0174766295, trends.Means[0].Estimate!.StandardError, 1e-5);
        Near.Equal([0.968835303, 0.986066288, 0.993636700], trends.Contrasts.Select(one => one.Estimate!.PValue!.Value), 1e-5);
        Assert.Null(trends.Means[0].Response);
    }

    [Theory]
    [InlineData(ContrastFamily.Consecutive, Adjustment.Holm, 1, 2.58346319e-3, 1e-4)]
    [InlineData(ContrastFamily.Consecutive, Adjustment.Holm, 2, 1.65529134e-4, 1e-4)]
    [InlineData(ContrastFamily.Consecutive, Adjustment.Bonferroni, 1, 8.93391082e-3, 1e-4)]
    [InlineData(ContrastFamily.Consecutive, Adjustment.None, 1, 8.93391082e-3 / 6, 1e-4)]
    [InlineData(ContrastFamily.Consecutive, null, 1, 8.4202e-3, 3e-3)]
    [InlineData(null, Adjustment.Dunnett, 2, 1.879e-3, 1e-2)]
    [InlineData(ContrastFamily.Pairwise, Adjustment.Dunnett, 2, 5.984e-3, 5e-3)]
    public void Each_family_has_its_adjustment(ContrastFamily? family, Adjustment? adjustment, int index, double p, double tolerance)
    {
        var (inference, options) = (Infer("y ~ trt + x"), new MeansOptions { Contrasts = family, Adjustment = adjustment });
        Near.Equal(p, inference.Means("trt", options).Contrasts[index].Estimate!.PValue, tolerance);

        // At the level of its own p-value, an interval just reaches zero.
        var own = inference.Means("trt", options).Contrasts[index].Estimate!.PValue!.Value;
        var touching = new FixedEffectInference(Trial.Fit("y ~ trt + x + (1 | block)"), level: 1 - own).Means("trt", options)
            .Contrasts[index];
        if (adjustment != Adjustment.Holm)
            Assert.Equal(0, Math.Min(Math.Abs(touching.Estimate!.Lower!.Value), Math.Abs(touching.Estimate.Upper!.Value)), 1e-5);
    }

    [Fact]
    public void Over_a_hundred_levels_are_compared_with_a_control_but_not_in_pairs()
    {
        var inference = new FixedEffectInference(Data.TwoWay(new Random(3), 120, 2, 1, 1, 1, 0, 1).Fit("y ~ a + b"));
        Assert.True(inference.Means("a") is { Means.Count: 120, Contrasts: [] });
        Assert.Contains("--contrasts control", Assert.Single(inference.Notes), StringComparison.Ordinal);
        var control = inference.Means("a", new() { Contrasts = ContrastFamily.Control });
        Assert.Equal(119, control.Contrasts.Count(one => one is { OtherLevel: "a00", Estimate.PValue: > 0 and <= 1 }));
    }

    [Fact]
    public void Chosen_levels_narrow_an_average()
    {
        var inference = Infer("y ~ product * site");
        Near.Equal(Values(inference.Means("product | site")).Skip(3), Values(inference.Means("product", At("site", "site01"))));
    }

    [Theory]
    [InlineData("product | x", "", "", "--at x=A,B")]
    [InlineData("product | product", "", "", "both sides")]
    [InlineData("product |", "", "", "a form like")]
    [InlineData("product | block", "", "", "'block', which is not a fixed factor")]
    [InlineData("product", "xx", "1", "not in the fixed effects")]
    [InlineData("product", "x", "low", "numbers written like")]
    [InlineData("product", "x", "-1", "log(x) has no value that the model knows where x is -1")]
    [InlineData("product", "site", "moon", "'moon' for site, whose levels are site00 and site01")]
    public void Bad_names_and_values_are_refused(string term, string column, string value, string cause) =>
        Near.Refuses(() => Infer("y ~ product + site + log(x)").Means(term, column is "" ? new() : At(column, value)), cause);

    [Fact]
    public void A_trend_needs_a_covariate() => Near.Refuses(() => Infer("y ~ product + x").Trends("product | x"), "'product' is none");

    private static double X(int row) => 2 + (row * 5 % 9);

    private static Column Coded(string name, string byTreatment) => Column.FromText(name, Rows.Select(i => $"_{byTreatment[i % 7]}"));

    private static FixedEffectInference Infer(string fixedPart) => new(Trial.Fit($"{fixedPart} + (1 | block)"));

    private static MeansOptions At(string column, params string[] values) =>
        new() { At = new Dictionary<string, IReadOnlyList<string>> { [column] = values } };

    private static IEnumerable<double> Values(MarginalMeans means) => means.Means.Select(mean => mean.Estimate!.Value);
}
