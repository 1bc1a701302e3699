using Varcomp.Models.Estimation;

namespace Varcomp.Models.Tests;

public class IterativeTests
{
    private static readonly Table Medium = Ratings.Draw(new Random(1), 2500, 400, 150, slopeSd: 0.4);

    // So few levels get a unit vector each, which leaves only the determinant to chance.
    [Theory]
    [InlineData(Method.Reml)]
    [InlineData(Method.Ml)]
    public void With_few_levels_it_reaches_a_maximum_with_the_oracles_figures(Method method) => Plain.ForSeeds(16, random =>
    {
        var (design, restricted) = (new RandomDesign(random), method == Method.Reml);
        var fit = design.Fit(method, Algorithm.Iterative);
        var oracle = design.Oracle(fit.Parameters());
        Assert.True(fit.Converged);
        Near.Equal(oracle.W(restricted).ToRowMajorArray(), fit.ParameterCovariance().SelectMany(row => row), 1e-6);
        Near.Equal(oracle.Beta, new FixedEffectInference(fit).Coefficients().Select(one => one.Estimate.Value), 1e-7);
        Assert.InRange(oracle.Criterion(restricted) - design.Fit(method, prior: fit.Parameters()).Criterion!.Value, -1e-6, 1e-3);
    });

    [Theory]
    [InlineData(Ratings.Crossed, Method.Reml)]
    [InlineData("y ~ x + (x | user) + (x | item) + (1 | site)", Method.Ml)]
    public void The_errors_that_it_reports_are_those_that_seeds_make(string formula, Method method)
    {
        var exact = Medium.Fit(formula, method);
        FittedModel[] fits = [.. Enumerable.Range(1, 24).Select(seed => Fit(Medium, formula, (ulong)seed, method))];
        double Ratio(Func<FittedModel, double?> miss, Func<FittedModel, double?> error) =>
            Math.Sqrt(fits.Sum(fit => Math.Pow(miss(fit)!.Value, 2)) / fits.Sum(fit => Math.Pow(error(fit)!.Value, 2)));
        Assert.InRange(Ratio(fit => fit.Criterion - exact.Criterion, fit => fit.MonteCarlo!.CriterionError), 0.6, 1.5);
        foreach (var (k, wanted) in exact.Components.Index())
        {
            // The site's traces are exact, so its error is mostly the allowance for where the search stops.
            var ratio = Ratio(fit => fit.Components[k].Variance - wanted.Variance, fit => fit.Components[k].MonteCarloError);
            Assert.InRange(ratio, wanted.Group == "site" ? 0 : 0.5, 1.5);
            Assert.All(fits, fit => Assert.Equal(wanted.Variance, fit.Components[k].Variance, 0.1 * wanted.StandardError!.Value));
            Assert.All(fits, fit => Near.Equal(wanted.StandardError!.Value, fit.Components[k].StandardError, 0.02));
        }

        foreach (var (k, wanted) in exact.Covariances.Index())
            Assert.InRange(Ratio(fit => fit.Covariances[k].Covariance - wanted.Covariance, fit => fit.Covariances[k].MonteCarloError), 0.5,
                1.5);
    }

    [Fact]
    public void A_zero_variance_is_found_as_zero_and_still_has_an_error()
    {
        var zeros = 0;
        foreach (var seed in Enumerable.Range(1, 8))
        {
            var table = Ratings.Draw(new Random(seed), 1500, 300, 120, userSd: seed % 2, itemSd: 1 - (seed % 2));
            var (exact, fit) = (table.Fit(Ratings.Crossed), Fit(table, Ratings.Crossed));
            Assert.Equal((true, exact.IsOnBoundary), (fit.Converged, fit.IsOnBoundary));
            Assert.All(exact.Components.Zip(fit.Components), pair =>
                Assert.InRange(Math.Abs(pair.First.Variance - pair.Second.Variance) / pair.Second.MonteCarloError!.Value, 0, 4));
            zeros += fit.Variances().Count(variance => variance == 0);
        }

        Assert.InRange(zeros, 2, 8);
    }

    [Fact]
    public void Variances_a_million_times_the_residuals_keep_their_accuracy()
    {
        var table = Ratings.Draw(new Random(2), 2000, 200, 100, userSd: 1000, itemSd: 300);
        var (exact, fit) = (table.Fit(Ratings.Crossed), Fit(table, Ratings.Crossed));
        Assert.True(fit.Converged);
        Assert.All(exact.Components.Zip(fit.Components), pair =>
            Assert.Equal(pair.First.Variance, pair.Second.Variance, 4 * pair.Second.MonteCarloError!.Value));
    }

    [Fact]
    public void A_seed_gives_the_same_bits_on_one_thread_and_another_seed_does_not()
    {
        double[] Figures(ulong seed) => Fit(Medium, Ratings.Crossed, seed) is var fit
            ? [.. fit.Variances(), fit.Criterion!.Value, fit.Total.MonteCarloError!.Value, .. fit.Effects().Select(one =>
                one.StandardError)]
            : [];

        // Within a parallel loop, the work gets one thread.
        var alone = new double[2][];
        Numerics.Workers.For(2, worthThreads: true, i => alone[i] = Figures(7 + (ulong)i));
        Assert.Equal(Figures(7), alone[0]);
        Assert.NotEqual(alone[0][0], alone[1][0]);
    }

    [Fact]
    public void A_saved_fit_has_the_tests_effects_and_predictions_of_a_factor_at_its_estimates()
    {
        var made = Fit(Medium, "y ~ x + (x | user) + (x | item)");
        using var file = new MemoryStream();
        new SavedModel(made.Model, made.Estimates).Save(file);
        var saved = SavedModel.Load(new MemoryStream(file.ToArray()));
        var fit = new FittedModel(saved.Model, saved.Estimates);
        var factored = new FittedModel(saved.Model, new Estimates(saved.Estimates.Data with { MonteCarlo = null, Expected = null }));
        Assert.Equal(made.Components, fit.Components);
        Assert.Equal(made.MonteCarlo, fit.MonteCarlo);
        foreach (var df in (DfMethod[])[DfMethod.Satterthwaite, DfMethod.KenwardRoger])
        {
            var (wanted, found) =
                (new FixedEffectInference(factored, df).Coefficients()[1], new FixedEffectInference(fit, df).Coefficients()[1]);
            Near.Equal(wanted.Estimate.StandardError, found.Estimate.StandardError, 1e-4);
            Near.Equal(wanted.Estimate.Df!.Value, found.Estimate.Df, 0.03);
        }

        var (effects, sampled) = (factored.Effects(), fit.Effects());
        Near.Equal(effects.Select(one => one.Estimate), sampled.Select(one => one.Estimate));
        var misses = effects.Zip(sampled, (one, other) => (one.StandardError - other.StandardError) / other.StandardErrorMonteCarlo!.Value);
        Assert.InRange(Math.Sqrt(misses.Average(miss => miss * miss)), 0.7, 1.4);

        var few = Ratings.Draw(new Random(3), 20, 450, 150);
        IReadOnlyList<Prediction> Predict(FittedModel one) => new Predictor(one.Model, one.Estimates).Predict(few).Rows;
        Near.Equal(Predict(factored).SelectMany(Figures), Predict(fit).SelectMany(Figures));
        var many = new Predictor(fit.Model, fit.Estimates).Predict(Medium);
        Assert.All(many.Rows, row => Assert.True(row is { Value: not null, StandardError: null }));
        Assert.Contains("at most 1000 rows", many.Notes[0], StringComparison.Ordinal);

        static double[] Figures(Prediction row) => [row.Value!.Value, row.StandardError!.Value];
    }

    [Fact]
    public void What_needs_a_factor_is_refused_by_name()
    {
        var fit = Fit(Medium, Ratings.Crossed);
        Near.Refuses(() => _ = new ComponentTests(fit), "--test-components", "--algorithm iterative");
        Near.Refuses(() => ComponentIntervals.Of(fit, IntervalMethod.Profile), "--intervals profile", "--algorithm iterative");
        Near.Refuses(() => _ = new Bootstrap(fit, new EstimationOptions(), null, 1), "bootstrap", "--algorithm iterative");
        Near.Refuses(() => Fit(Medium, "y ~ x"), "without random terms");
        Near.Refuses(() => Fit(Medium, "y ~ x + cs(x | user)"), "--algorithm auto only");
        var tests = new HypothesisTests(fit, Hypothesis.FromText("x = 0"));
        Assert.Null(tests.Run(TestMethod.Lrt).PValue);
        Assert.NotNull(tests.Run(TestMethod.WaldMl).PValue);
    }

    [Fact]
    public void Rows_that_the_effects_reproduce_exactly_do_not_pass_for_a_fit()
    {
        var (user, item) = (Enumerable.Range(0, 600).Select(row => row % 100), Enumerable.Range(0, 600).Select(row => row * row % 71));
        var y = Column.FromNumbers("y", [.. user.Zip(item, (u, i) => Math.Sin(u) + Math.Cos(3 * i))]);
        var fit = Fit(new Table(y, Data.Labels("user", user), Data.Labels("item", item)), "y ~ (1 | user) + (1 | item)");
        Assert.False(fit.Converged);
        Assert.All(fit.Components, component => Assert.Null(component.MonteCarloError));
    }

    [Theory]
    [InlineData(Method.Reml, 0.7)]
    [InlineData(Method.Ml, 0.7)]
    [InlineData(Method.Reml, 0)]
    public void A_dear_exact_fit_takes_the_same_information_from_its_inverse_as_unit_probes_give(Method method, double userSd)
    {
        var fit = Ratings.Draw(new Random(4), 24_000, 640, 400, userSd).Fit(Ratings.Crossed + " + (1 | site)", method);
        var (problem, estimates) = (fit.Model.Problem, fit.Estimates.Data);
        Assert.True(problem.Work > Information.Cheap && Numerics.InverseSquares.Applies(problem.Pattern));
        var probed = new IterativeEngine(problem, 1, 640).Likelihood(estimates.Restricted, default).System;
        var (wanted, found) = (new Information(probed, estimates.Point, estimates.Restricted).Expected, estimates.Expected!.Value);
        for (var i = 0; i < 16; i++)
            Assert.Equal(wanted.Data[i], found.Data[i], 1e-7 * Math.Sqrt(wanted[i % 4, i % 4] * wanted[i / 4, i / 4]));

        // Whether the search left its inverse behind changes no bit.
        var again = PreparedModel.WithResponse(fit.Model.Data).Problem;
        Assert.Equal(found.Data, (estimates with { Expected = null }).ExpectedInformation(again, default)!.Value.Data);
    }

    [Fact]
    public void An_exact_fit_with_a_dear_factor_starts_from_an_iterative_one_and_ends_where_it_would_have()
    {
        var table = Ratings.Draw(new Random(5), 14_000, 1500, 1200);
        var (fit, plain) = (table.Fit(Ratings.Crossed), table.Fit(Ratings.Crossed, prior: [1, 1, 1]));
        Assert.True(IterativeStart.Pays(fit.Model.Problem));
        Assert.Null(fit.MonteCarlo);
        Assert.InRange(fit.History[0].Criterion - fit.Criterion!.Value, 0, 0.1);
        Near.Equal(plain.Parameters(), fit.Parameters(), 1e-6);
    }

    private static FittedModel Fit(Table table, string formula, ulong seed = 1, Method method = Method.Reml) =>
        FittedModel.Fit(table, formula, new EstimationOptions { Method = method, Algorithm = Algorithm.Iterative, Seed = seed });
}
