using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Varcomp.Models.Tests;

public class ComparisonTests
{
    private static readonly Table Sleep = Data.Example("sleepstudy");

    // The statistics are those of lme4's anova.
    [Theory]
    [InlineData(Method.Ml, 42.1392985)]
    [InlineData(Method.Reml, 42.8368134)]
    public void One_more_variance_is_tested_on_the_boundary_in_either_order(Method method, double statistic)
    {
        var models = Compare(Sleep, method, "Reaction ~ Days + (1 | Subject)", Data.Sleep, "Reaction ~ Days + (1 | Subject)").Models;
        Assert.Equal([4, 6, 4], models.Select(model => model.Parameters));
        Assert.Null(models[0].Test);
        Near.Equal(statistic, models[1].Test!.Statistic, 1e-6);
        Near.Equal(1 - ((ChiSquared.CDF(1, statistic) + ChiSquared.CDF(2, statistic)) / 2), models[1].Test!.PValue, 1e-4);
        Assert.Equal(models[1].Test, models[2].Test);
    }

    [Theory]
    [InlineData("age + (1 | Subject)", "poly(age, 2) + (1 | Subject)", true)]
    [InlineData("age + (1 | Subject)", "factor(age) + (1 | Sex:Subject)", true)]
    [InlineData("age + (age || Subject)", "age + (scale(age) | Subject)", true)]
    [InlineData("offset(age) + (1 | Subject)", "age + (1 | Subject)", true)]
    [InlineData("age", "age + (1 | Subject)", true)]
    [InlineData("offset(log(age)) + (1 | Subject)", "age + (1 | Subject)", false)]
    [InlineData("log(age) + (1 | Subject)", "age + Sex + (1 | Subject)", false)]
    [InlineData("age + (age | Subject)", "age * Sex + (age || Subject)", false)]
    [InlineData("1 + (1 | age)", "Sex + (1 | Subject)", false)]
    [InlineData("age + (1 | Subject)", "scale(age) + (1 | Subject)", false)]
    public void Only_nested_models_get_a_test(string first, string second, bool tested)
    {
        var test = Compare(Data.Example("orthodont"), Method.Ml, $"distance ~ {first}", $"distance ~ {second}").Models[1].Test!;
        Assert.Equal(tested, test.PValue is not null);
        Assert.Equal(tested, !test.Note.StartsWith("No test", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("", null, "cs(age | Subject)", 1)]
    [InlineData("", "ar1(age | Subject)", "toep(age | Subject)", 2)]
    [InlineData("", "diag(age)", "us(age | Subject)", 6)]
    [InlineData("", "cs(age | Subject)", "cs(age | Sex / Subject)", 2)]
    [InlineData("+ (1 | Subject)", null, "us(age | Subject)", 8)]
    [InlineData("+ (1 | Subject)", null, "ar1h(age | Subject)", null)]
    [InlineData("", "cs(age | Subject)", "ad(age | Subject)", null)]
    [InlineData("", "csh(age | Subject)", "toep(age | Subject)", null)]
    public void A_structure_is_tested_within_a_wider_one(string term, string? first, string second, int? df)
    {
        var test = ModelComparison.Of(Data.Example("orthodont"),
            [new($"distance ~ age {term}") { Residual = first }, new("distance ~ age") { Residual = second }], Method.Reml).Models[1].Test!;
        Assert.Equal(df, test.Statistic is null ? null : (int)test.NumDf);
        Assert.Equal(df is null ? 0 : 1 - ChiSquared.CDF(test.NumDf, test.Statistic!.Value), test.PValue ?? 0, 1e-12);
    }

    [Fact]
    public void Every_model_is_fitted_to_the_rows_that_all_can_use()
    {
        var days = Sleep["Days"].Numbers().ToArray();
        var gapped = new Table(Sleep["Reaction"], Sleep["Subject"],
            Column.FromNumbers("Days", [.. days.Select(day => day == 4 ? double.NaN : day)]));
        var comparison = Compare(gapped, Method.Ml, "Reaction ~ 1 + (1 | Subject)", "Reaction ~ Days + (1 | Subject)");
        var kept = Sleep.Subset([.. Enumerable.Range(0, days.Length).Where(row => days[row] != 4)]);
        Near.Equal(kept.Fit("Reaction ~ 1 + (1 | Subject)", Method.Ml).Criterion!.Value, comparison.Models[0].Fit.Criterion);
        Assert.Equal(18, comparison.RowsDropped);
    }

    [Theory]
    [InlineData(Method.Ml, "log(Reaction) ~ Days + (1 | Subject)", "different responses, Reaction and log(Reaction)")]
    [InlineData(Method.Reml, "Reaction ~ 1 + (1 | Subject)", "--method ml")]
    [InlineData(Method.Reml, "Reaction ~ scale(Days) + (1 | Subject)", "their units")]
    [InlineData(Method.Anova, "Reaction ~ Days + (1 | Subject)", "ml or reml")]
    public void Likelihoods_that_cannot_be_compared_are_refused(Method method, string other, string cause) =>
        Near.Refuses(() => Compare(Sleep, method, Data.Sleep, other), cause);

    [Fact]
    public void R_squared_and_population_predictions_match_the_oracle() => Plain.ForSeeds(8, random =>
    {
        var design = new RandomDesign(random);
        var fit = FittedModel.Fit(design.Table(), design.Specification);
        var oracle = new Oracle(design.X, design.Y, design.Structures, fit.Parameters());
        var (explained, residual) = ((design.X * oracle.Beta).Variance(), fit.Variances()[^1]);
        var signal = (oracle.V.Diagonal() - (residual / design.Weights)).Average();
        var (found, whole) = (RSquared.Of(fit)!, explained + signal + residual);
        Near.Equal([explained / whole, (explained + signal) / whole], [found.Marginal, found.Conditional]);

        var (predictor, table) = (new PopulationPredictor(fit), design.Table());
        var needed = predictor.ColumnUses().Keys.Select(name => table[name]).Append(Column.FromNumbers("unused", design.Y.ToArray()));
        var rows = predictor.Predict(new Table(needed)).Rows;
        Near.Equal((design.X * oracle.Beta) + design.Offset, rows.Select(row => row.Value!.Value));
        Near.Equal((design.X * oracle.Phi * design.X.Transpose()).Diagonal().PointwiseSqrt(), rows.Select(row => row.StandardError!.Value));
    });

    [Fact]
    public void R_squared_needs_a_constant_but_no_intercept()
    {
        var table = Data.Example("orthodont");
        RSquared? Of(string terms) => RSquared.Of(table.Fit($"distance ~ {terms} + (1 | Subject)"));
        Near.Equal(Of("Sex + age")!.Marginal, Of("0 + Sex + age")!.Marginal, 1e-7);
        Assert.Null(Of("0 + age"));
    }

    private static ModelComparison Compare(Table table, Method method, params string[] formulas) =>
        ModelComparison.Of(table, [.. formulas.Select(formula => new ModelSpecification(formula))], method);
}
