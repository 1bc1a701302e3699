using Varcomp.Models.Batch;

namespace Varcomp.Models.Tests;

/// <summary>What a model with a structure refuses, warns of or explains, and the routes that must agree with a single fit.</summary>
public class StructureUseTests
{
    private static readonly Table Orthodont = Data.Example("orthodont");

    [Theory]
    [InlineData("distance ~ age + (1 | Subject)", "cs(age | Subject)", "already allows for all that the random term for Subject adds")]
    [InlineData("distance ~ age + (1 | Subject)", "us(age | Subject)", "Drop the random term")]
    [InlineData("distance ~ age + (factor(age) | Subject)", null, "--residual \"us(visit | Subject)\"")]
    [InlineData("distance ~ age + us(0 + factor(age) | Subject)", null, "use --residual")]
    [InlineData("distance ~ Subject + (1 | Subject)", "ar1(age | Subject)", "the fixed effects account for every difference")]
    [InlineData("distance ~ age + (age || Subject) + (I(age^2) || Subject)", null, "has the intercept, "
        + "so the data cannot tell those variances apart. Write (age + I(age^2) || Subject)")]
    public void A_model_that_cannot_be_estimated_names_the_cause(string formula, string? residual, string words) =>
        Assert.Contains(words, Prepare(Orthodont, formula, residual).Design.Findings.Single(one => one.Severity == Severity.Error).Message,
            StringComparison.Ordinal);

    [Fact]
    public void A_missed_visit_unbalances_the_design()
    {
        Assert.True(Prepare(Orthodont, "distance ~ age", "cs(age | Subject)").Design.IsBalanced);
        Assert.False(Prepare(Data.Example("weeks"), "y ~ arm", "cs(visit | id)").Design.IsBalanced);
    }

    [Fact]
    public void Two_visits_that_no_subject_shares_are_named()
    {
        var trial = new StructuredTrial(new Random(1), "us", "", 40);
        var table = StructuredTrial.Table(Array.FindAll(trial.All, row => row.Visit != 3 * (row.Subject % 2)));
        var finding = PreparedModel.Create(table, trial.Specification).Design.Findings[0];
        Assert.StartsWith("visit 'Week 0' and 'Week 12' are never seen together in one id", finding.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("distance ~ age", "ar1(age | Sex)", "age is '8' twice for Sex 'Female'", "line")]
    [InlineData("distance ~ age", "sp_exp(age)", "age is '8' twice")]
    [InlineData("distance ~ age", "ar2(age | Subject)", "Did you mean ar1()?")]
    [InlineData("distance ~ age", "us(age)", "needs many subjects")]
    [InlineData("distance ~ age", "cs(age | Subject):ar1(Sex)", "only two ar1()")]
    [InlineData("distance ~ age", "known(I(age - 10))", "It must be positive", "line 2")]
    [InlineData("distance ~ age", "ar1(visit | Subject)", "visit")]
    [InlineData("distance ~ ar1(0 + age | Subject)", null, "add --factor age")]
    [InlineData("distance ~ rr(0 + Sex | age, d = 3)", null, "d cannot be 3")]
    [InlineData("distance ~ cs(0 + Sex || age)", null, "one bar")]
    public void Bad_input_is_refused_with_its_cause(string formula, string? residual, params string[] words) =>
        Near.Refuses(() => Prepare(Orthodont, formula, residual), words);

    [Fact]
    public void Methods_that_do_not_apply_say_so()
    {
        var model = Prepare(Orthodont, "distance ~ age", "ar1(age | Subject)");
        Near.Refuses(() =>
            Estimator.Estimate(model, new EstimationOptions { Method = Method.Anova }), "ANOVA cannot fit a model with --residual");
        Near.Refuses(() => Estimator.Estimate(model, new EstimationOptions { Algorithm = Algorithm.Scoring }), "--algorithm auto");
        Near.Refuses(() => model.PlannedStandardErrors([1]), "needs 2: variance of the residual and rho of the residual");
        Near.Refuses(() => model.PlannedStandardErrors([1, 1.2]), "rho of the residual the impossible value");
        var tests = new HypothesisTests(new FittedModel(model, Estimator.Estimate(model)), Hypothesis.FromText("age = 0.5"));
        Assert.All(HypothesisTests.All, method => Assert.Equal(method == TestMethod.FMinque0, tests.Run(method).PValue is null));
    }

    [Fact]
    public void The_likelihood_ratio_of_a_coefficient_is_that_of_two_fits()
    {
        FittedModel Fit(string formula) => FittedModel.Fit(
            Orthodont, new ModelSpecification(formula) { Residual = "csh(age | Subject)" }, new EstimationOptions { Method = Method.Ml });
        var full = Fit("distance ~ age + Sex");
        var test = new HypothesisTests(full, Hypothesis.FromText("SexMale = 0")).Run(TestMethod.Lrt);
        Near.Equal(Fit("distance ~ age").Criterion!.Value - full.Criterion!.Value, test.Statistic, 1e-7);
    }

    [Fact]
    public void A_structured_term_is_tested_against_the_fit_without_it()
    {
        var trial = new StructuredTrial(new Random(2), "none", "ar1", 14);
        var fit = trial.Fit();
        var without =
            FittedModel.Fit(StructuredTrial.Table(trial.All), trial.Specification with { Formula = Formula.Parse("y ~ arm + x") });
        Near.Equal(without.Criterion!.Value - fit.Criterion!.Value, Assert.Single(new ComponentTests(fit).Tests).Statistic, 1e-7);
    }

    [Fact]
    public void Compound_symmetry_is_a_random_intercept_where_its_correlation_is_positive()
    {
        var (plain, structured) = (Orthodont.Fit("distance ~ age + (1 | Subject)"), Fit(Orthodont, "distance ~ age", "cs(age | Subject)"));
        Near.Equal(plain.Criterion!.Value, structured.Criterion, 1e-11);
        Near.Equal([plain.Total.Variance, plain.Components[0].Share], structured.StructureParameters.Select(one => one.Estimate), 1e-6);
    }

    [Fact]
    public void Lags_follow_the_numbers_in_labels_and_count_a_visit_without_a_response()
    {
        const string Rows = "y,t 1,w2 3,w10 2,w4 ,w6 5,w8 4,w12 6,w14 3,w18";
        var design = Prepare(Data.Csv(Rows), "y ~ 1", "ar1(t)").Design;
        Assert.Contains("order w2, w4, w6, w8, w10, w12, w14, w18.", design.Findings.Single(one => one.Code == "LEVEL_ORDER").Message,
            StringComparison.Ordinal);
        Assert.Contains(
            "w14 to w18 is one step", design.Findings.Single(one => one.Code == "UNEVEN_LAGS").Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_series_is_forecast_towards_its_mean()
    {
        var fit = Fit(Data.Csv("y,t 1,1 2,2 4,3 5,4 4,5 6,6 7,7 9,8"), "y ~ 1", "ar1(t)");
        var (mean, rho) = (new FixedEffectInference(fit).Coefficients()[0].Estimate.Value, fit.StructureParameters[1].Estimate);
        var rows = new Predictor(fit.Model, fit.Estimates).Predict(Data.Csv("t 9 11")).Rows;
        Near.Equal([mean + (rho * (9 - mean)), mean + (Math.Pow(rho, 3) * (9 - mean))], rows.Select(row => row.Value!.Value));
    }

    [Fact]
    public void A_new_subjects_own_visits_predict_the_rest()
    {
        var fit = Fit(Orthodont, "distance ~ 1", "cs(age | Subject)");
        var (mean, rho) = (new FixedEffectInference(fit).Coefficients()[0].Estimate.Value, fit.StructureParameters[1].Estimate);
        var rows = new Predictor(fit.Model, fit.Estimates).Predict(Data.Csv("distance,age,Subject 30,8,new ,10,new ,10,other")).Rows;
        Near.Equal([mean, mean + (rho * (30 - mean)), mean], rows.Select(row => row.Value!.Value));
    }

    [Fact]
    public void A_batch_gives_each_response_its_own_fit()
    {
        var trial = new StructuredTrial(new Random(4), "toeph", "crossed");
        var table = StructuredTrial.Table(trial.Seen);
        var batch = new ModelBatch(table, new BatchSpecification(trial.Specification) { Responses = ["y", "side"] });
        using var stream = new MemoryStream();
        StoredBatch.Save(stream, [batch.Prepare(0), batch.Prepare(1)], byLevels: false);
        stream.Position = 0;
        foreach (var model in StoredBatch.LoadModels(stream))
        {
            var alone = FittedModel.Fit(table, trial.Specification with { Formula = Formula.Parse(model!.Design.Formula) });
            Near.Equal(alone.Criterion!.Value, Estimator.Estimate(model).Data.Criterion, 1e-9);
        }
    }

    [Fact]
    public void Heavy_dropout_converges_or_names_the_visit()
    {
        string[] outcomes = [.. Enumerable.Range(12, 10).Select(seed => DropoutTrial.Outcome(DropoutTrial.Create(seed))).Distinct().Order()];
        Assert.Equal(["converged", "named"], outcomes);
    }

    [Fact]
    public void A_residual_that_a_random_term_takes_over_ends_on_the_boundary()
    {
        // Independent rows with a nugget term: the spatial part has nothing to explain.
        var fits = Enumerable.Range(0, 8).Select(seed => new Random(seed)).Select(random => Fit(
            new Table(Column.FromNumbers("y", random.Normals(60)), Column.FromNumbers("t", random.Normals(60)),
                Data.Labels("row", Enumerable.Range(0, 60))),
            "y ~ 1 + (1 | row)", "sp_exp(t)")).ToList();
        Assert.All(fits, fit => Assert.True(fit.Converged));
        Assert.Contains(fits, fit =>
            fit.IsOnBoundary && fit.Notes.Any(note => note.Contains("an end of its range", StringComparison.Ordinal)));
    }

    private static PreparedModel Prepare(Table table, string formula, string? residual) =>
        PreparedModel.Create(table, new ModelSpecification(formula) { Residual = residual });

    private static FittedModel Fit(Table table, string formula, string residual) =>
        FittedModel.Fit(table, new ModelSpecification(formula) { Residual = residual });
}
