using Varcomp.Models.Diagnostics;
using Varcomp.Models.Predicting;

namespace Varcomp.Models.Tests;

public class InfluenceTests
{
    // The figures are those of lme4 on the table without the subject.
    [Fact]
    public void A_levels_influence_is_that_of_a_refit_without_it()
    {
        var influence = Of(Data.Example("sleepstudy"), new(Data.Sleep));
        var first = influence.Levels[0];
        Assert.True(first is { Level: "332", Rows: 10, Variance.Name: "Residual", Coefficient.Name: "(Intercept)" });
        Near.Equal(250.649427807, first.Coefficient!.Without, 1e-7);
        Near.Equal(475.324658984, first.Variance!.Without, 1e-4);
        Near.Equal(0.006315102044, first.CooksDistance, 1e-3);
        Assert.Empty(influence.Notes);
    }

    [Theory]
    [InlineData("y ~ x + (1 | g)", null)]
    [InlineData("y ~ x", "cs(t | g)")]
    public void Among_too_many_levels_to_refit_the_planted_one_is_found(string formula, string? residual)
    {
        var (random, rows) = (new Random(4), Enumerable.Range(0, 120_000).ToArray());
        var (x, effects, noise) = (random.Normals(rows.Length), random.Normals(rows.Length / 4), random.Normals(rows.Length));
        (x[4 * 77], x[(4 * 77) + 1]) = (30, -30);
        var y = Array.ConvertAll(rows, row => (row / 4 == 77 ? 0 : x[row]) + effects[row / 4] + noise[row]);
        var table = new Table(Column.FromNumbers("y", y), Column.FromNumbers("x", x), Data.Labels("g", rows.Select(row => row / 4)),
            Data.Labels("t", rows.Select(row => row % 4)));
        var influence = Of(table, new(formula) { Residual = residual });
        Assert.True(influence.Levels[0] is { Level: "g77", Coefficient: { Name: "x", Errors: > 1 } });
        Assert.Contains("of its 30000 levels", Assert.Single(influence.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void A_level_that_an_effect_rests_on_is_named_and_not_ranked()
    {
        var table = Data.Csv("y,g,arm 1,a,p 2,a,p 4,b,p 6,b,p 3,c,p 2,c,p 9,d,p 7,d,p 5,e,q 6,e,q");
        var influence = Of(table, new("y ~ arm + (1 | g)"));
        Assert.DoesNotContain(influence.Levels, level => level.Level == "e");
        Assert.Contains("of e in g is unknown", Assert.Single(influence.Notes), StringComparison.Ordinal);
    }

    private static Influence Of(Table table, ModelSpecification model)
    {
        var fit = FittedModel.Fit(table, model);
        var fitted = new Predictor(fit.Model, fit.Estimates).Fitted(table).Rows;
        return new Influence(fit, table, model, new EstimationOptions(), new NewRows(fit.Model.Data, table, asFitted: true), fitted);
    }
}
