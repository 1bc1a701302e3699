using Varcomp.Models.Estimation;

namespace Varcomp.Models.Tests;

/// <summary>Likelihoods with several maxima. tests/Simulations runs the same designs by the thousand.</summary>
public class MaximaTests
{
    public static TheoryData<string> Kinds => [.. HardDesigns.Kinds];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void No_start_finds_a_better_maximum(string kind)
    {
        foreach (var model in Enumerable.Range(0, 6).Select(seed => Prepare(kind, seed)).Where(model => model.Design.IsEstimable))
            Assert.InRange(
                Estimator.Estimate(model).Data.Criterion!.Value, 0, HardDesigns.BestOf(10, model.Problem, restricted: true) + 1e-4);
    }

    [Theory]
    [InlineData("saturating")]
    [InlineData("saturating-apart")]
    [InlineData("lopsided")]
    public void A_lesser_first_maximum_is_left_by_every_route_and_named(string kind)
    {
        var (seed, model, lesser) = Enumerable.Range(0, 500).Select(seed => (Seed: seed, Model: Prepare(kind, seed)))
            .Select(one => (one.Seed, one.Model, First: FirstMaximum(one.Model)))
            .First(one => one.First > Estimator.Estimate(one.Model).Data.Criterion + 0.5);
        var fit = new FittedModel(model, Estimator.Estimate(model));
        Near.Equal(HardDesigns.BestOf(40, model.Problem, restricted: true), fit.Criterion, 1e-9);
        var warning = Assert.Single(fit.Findings);
        Assert.Equal(("SEVERAL_MAXIMA", Severity.Warning), (warning.Code, warning.Severity));
        Assert.All([fit.Criterion!.Value, lesser], criterion =>
            Assert.Contains($"{criterion:0.000}", warning.Message, StringComparison.Ordinal));

        var (table, formula) = HardDesigns.Create(kind, seed);
        Near.Equal(fit.Criterion.Value, table.Fit(formula, algorithm: Algorithm.Scoring).Criterion, 1e-8);
        var twice = new Table(table["g"], table["x"], table["y"], Column.FromNumbers("y2", table["y"].Numbers().ToArray()));
        var batch = new ModelBatch(twice, new BatchSpecification(new ModelSpecification(formula)) { Responses = ["y", "y2"] });
        Assert.All(batch.Fit(), one => Near.Equal(fit.Criterion.Value, one.Fit!.Criterion, 1e-9));
    }

    [Fact]
    public void A_large_model_is_searched_too()
    {
        // Many copies of a table with a lesser first maximum are past any budget for scattered starts.
        var (table, formula) = Enumerable.Range(0, 500).Select(seed => HardDesigns.Create("saturating", seed))
            .First(one => one.Table.Fit(one.Formula) is var fit && FirstMaximum(fit.Model) > fit.Criterion + 10);
        const int Copies = 400;
        int[] rows = [.. Enumerable.Range(0, Copies * table.RowCount)];
        Column Repeat(string name) =>
            Column.FromNumbers(name, Array.ConvertAll(rows, row => table[name].Numbers().Span[row % table.RowCount]));
        var large = new Table(Repeat("x"), Repeat("y"), Data.Labels("g", rows.Select(row => row / 6))).Fit(formula, Method.Ml);
        Near.Equal(Copies * table.Fit(formula, Method.Ml).Criterion!.Value, large.Criterion, 1e-9);
        Assert.Single(large.Findings);
    }

    [Fact]
    public void An_ordinary_fit_has_no_warning() => Assert.Empty(Data.Example("sleepstudy").Fit(Data.Sleep).Findings);

    private static PreparedModel Prepare(string kind, int seed)
    {
        var (table, formula) = HardDesigns.Create(kind, seed);
        return PreparedModel.Create(table, new ModelSpecification(formula));
    }

    private static double FirstMaximum(PreparedModel model)
    {
        var engine = Engine.Of(model.Problem);
        return new AverageInformation(engine.Likelihood(restricted: true, default)).Minimize(engine.Start()).Last.Criterion;
    }
}
