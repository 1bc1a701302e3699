using Varcomp.Models.Batch;

namespace Varcomp.Models.Tests;

public sealed class BatchTests
{
    private const int Rows = 120;

    [Fact]
    public void Adjusted_p_values_are_those_of_R()
    {
        // p.adjust(p, "BH") in R 4.2.
        double[] p = [0.04, 0.001, 0.9, 0.03, 0.03, 0.2, 1, 0.012, 0.049];

        Near.Equal([0.072, 0.009, 1, 0.0675, 0.0675, 0.257142857142857, 1, 0.054, 0.0735], FalseDiscovery.Adjust(p), 1e-14);
        Assert.Empty(FalseDiscovery.Adjust([]));
    }

    [Theory]
    [InlineData("~ 1 + (1 | a / b)", null, Method.Reml)]
    [InlineData("~ x + (1 | b) + (x | a)", "w", Method.Ml)]
    [InlineData("~ time + x + I(2 * x) + b + offset(w) + (1 | a)", "w", Method.Reml)]
    [InlineData("~ 0 + b + gappy + (1 | a) + (1 | a:b)", null, Method.Anova)]
    [InlineData("~ poly(x, 2) + (1 | a)", null, Method.Minque0)]
    [InlineData("~ 0 + (1 | a)", null, Method.Ml)]
    [InlineData("~ x", "w", Method.Reml)]
    public void Each_model_is_what_it_is_alone(string formula, string? weights, Method method)
    {
        var (table, options) = (Table(), new EstimationOptions { Method = method });
        var model = new ModelSpecification(formula) { Weights = weights };
        string[] responses = formula.StartsWith("~ 0 + (", StringComparison.Ordinal) ? ["y1", "y2", "ygaps"] : ["y*"];

        foreach (string[] by in new string[][] { [], ["half"] })
        {
            var fits = new ModelBatch(table, new(model) { Responses = responses, By = by }).Fit(options);

            Assert.InRange(fits.Count, 3, 10);
            foreach (var (key, fit, error) in fits)
            {
                var rows = Enumerable.Range(0, Rows).Where(row => by is [] || key.Group["half"] == $"half{row % 2:00}").ToArray();
                var alone = FittedModel.Fit(
                    table.Subset(rows), model with { Formula = Formula.Parse($"{key.Response} {formula}") }, options);
                Assert.Null(error);
                AssertSame(alone, fit!);
            }
        }
    }

    [Fact]
    public void Complete_responses_share_one_analysis_of_the_design_even_when_stored()
    {
        var batch = new ModelBatch(Table(), new(new("~ x + (1 | a)")) { Responses = ["y1", "ygaps", "yfar", "y2"] });
        PreparedModel?[] models = [.. Enumerable.Range(0, 4).Select(batch.Prepare), null];
        using var file = new MemoryStream();
        StoredBatch.Save(file, models, byLevels: true);
        file.Position = 0;

        foreach (var set in new[] { models, StoredBatch.LoadModels(file) })
            Assert.Equal([true, false, true, true, false], set.Select(model => model?.Problem.Pattern == set[0]!.Problem.Pattern));
    }

    [Fact]
    public void A_bad_response_fails_alone_with_the_reason_that_it_has_alone()
    {
        var table = Table();
        string[] bad = ["constant", "copy", "b", "absent", "infinite", "x"];

        var fits = new ModelBatch(table, new(new("~ x + (1 | a)")) { Responses = [.. bad, "y1"] }).Fit();

        Assert.Equal(bad.Select(name => Assert.Throws<InputException>(() => table.Fit($"{name} ~ x + (1 | a)")).Message),
            fits.SkipLast(1).Select(fit => fit.Error));
        Assert.True(fits[^1].Fit!.Converged);
    }

    [Fact]
    public void Groups_sort_as_levels_and_patterns_pass_over_the_models_own_columns()
    {
        var table = Data.Csv("u,g,h,x,v 1,10,b,1,2 2,9,b,2,1 3,9,a,3,5 4,,a,4,4");

        var batch = new ModelBatch(table, new(new("log(old) ~ x")) { Responses = ["V", "*"], By = ["g", "h"] });

        Assert.Equal(
            ["v9a", "u9a", "v9b", "u9b", "v10b", "u10b"],
            Enumerable.Range(0, batch.Count).Select(batch.Key).Select(key => key.Response + key.Group["g"] + key.Group["h"]));
        Assert.Collection(batch.Warnings,
            first => Assert.Equal("1 row of 4 left out for missing values in g and h.", first),
            second => Assert.StartsWith("--responses replaces all of log(old)", second, StringComparison.Ordinal));
    }

    [Fact]
    public void What_is_wrong_for_every_model_refuses_the_batch()
    {
        var many = new Table(Column.FromNumbers("y", new double[100_001]), Data.Labels("g", Enumerable.Range(0, 100_001)));

        Near.Refuses(() => _ = new ModelBatch(Table(), new(new("y1 ~ x"))), "--responses, --by or both");
        Near.Refuses(() => _ = new ModelBatch(Table(), new(new("~ x")) { By = ["a"] }), "needs a response");
        Near.Refuses(() => _ = new ModelBatch(Table(), new(new("~ x")) { Responses = ["z*"] }), "matches 'z*'");
        Near.Refuses(() => _ = new ModelBatch(Table(), new(new("~ dose")) { Responses = ["y*"] }), "no column 'dose'");
        Near.Refuses(() => _ = new ModelBatch(many, new(new("y ~ 1")) { By = ["g"] }), "100001 models", "limit of 100000");
    }

    private static void AssertSame(FittedModel alone, FittedModel fit)
    {
        static IEnumerable<double> Coefficients(FittedModel fit) =>
            new FixedEffectInference(fit, DfMethod.Satterthwaite, 0.95).Coefficients()
                .Select(row => row.Estimate.Value / row.Estimate.StandardError);

        var (expected, actual) = (alone.Model.Design, fit.Model.Design);
        Assert.Equal((expected.Formula, expected.Observations, expected.RowsDropped),
            (actual.Formula, actual.Observations, actual.RowsDropped));
        Assert.Equal(expected.Findings, actual.Findings);
        Near.Equal(alone.Parameters(), fit.Parameters());
        Near.Equal(alone.Criterion ?? 0, fit.Criterion ?? 0, 1e-11);
        Near.Equal(alone.Total.CvPercent ?? 0, fit.Total.CvPercent ?? 0);
        Assert.All(Coefficients(alone).Zip(Coefficients(fit)), pair => Near.Equal(pair.First, pair.Second, floor: 1e-8));
    }

    private static Table Table()
    {
        var random = new Random(5);
        var (a, x, noise) = (Column(_ => random.Next(8)), random.Normals(Rows), random.Normals(Rows));
        double[] Column(Func<int, double> value) => [.. Enumerable.Range(0, Rows).Select(value)];
        double[] Response(double origin, double unit)
        {
            var (effects, errors) = (random.Normals(16), random.Normals(Rows));
            return Column(row => origin + (unit * (effects[(int)a[row]] + (x[row] * effects[8 + (int)a[row]]) + errors[row])));
        }

        (string Name, double[] Values)[] numbers =
        [
            ("y1", Response(10, 1)), ("y2", Response(-3, 20)), ("yfar", Response(1e9, 1)), ("ytiny", Response(0, 1e-6)),
            ("ygaps", [.. Response(5, 1).Select((value, row) => row % 11 == 0 ? double.NaN : value)]),
            ("x", x), ("w", Column(_ => 0.5 + random.NextDouble())), ("time", Column(_ => 1.7e9 + random.Next(1000))),
            ("gappy", Column(row => row % 17 == 0 ? double.NaN : noise[row])),
            ("constant", Column(_ => 4)), ("copy", Column(row => 1 + (3 * x[row]))), ("infinite", Column(row => 1.0 / row)),
        ];
        return new Table(
        [
            .. numbers.Select(column => Tables.Column.FromNumbers(column.Name, column.Values)),
            Data.Labels("a", a.Select(level => (int)level)),
            Data.Labels("b", a.Select(_ => random.Next(3))),
            Data.Labels("half", Enumerable.Range(0, Rows).Select(row => row % 2)),
        ]);
    }
}
