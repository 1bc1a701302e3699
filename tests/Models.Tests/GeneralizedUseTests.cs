using Varcomp.Models.Diagnostics;
using Varcomp.Models.Predicting;

namespace Varcomp.Models.Tests;

/// <summary>Generalized models as a user meets them: reading the response, findings, inference, prediction and simulation.</summary>
public class GeneralizedUseTests
{
    private const string Defects = "defects ~ recipe + offset(log(area)) + (1 | lot)";

    private static readonly ModelSpecification Herds = Binomial("cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)");
    private static readonly ModelSpecification Lots = new(Defects) { Family = ResponseFamily.NegativeBinomial };

    // The figures are glmmTMB 1.1.5's.
    [Fact]
    public void The_herds_have_the_published_fit_however_their_trials_are_written()
    {
        var shares = Binomial("I(incidence / size) ~ factor(period) + (1 | herd)") with { Weights = "size" };
        Assert.All([Herds, shares], model =>
        {
            var fit = FittedModel.Fit(Data.Example("cbpp"), model);
            var (last, variance) = (new FixedEffectInference(fit).Coefficients()[^1].Estimate, fit.Components[0].Variance);

            Near.Equal(184.0525637, fit.Criterion, 1e-8);
            Near.Equal([0.41250, -1.58031, 0.427437], [variance, last.Value, last.StandardError], 1e-4);
            Near.Equal(variance / (variance + (Math.PI * Math.PI / 3)), fit.Components[0].Share);
            Assert.Equal((Method.Ml, null, 10), (fit.Method, last.Df, Math.Round(fit.Aic!.Value - fit.Criterion!.Value)));
            Assert.InRange(RSquared.Of(fit)!.Marginal, 0.05, 0.12);
            Assert.Empty(fit.Findings);
        });
    }

    [Fact]
    public void The_second_label_is_the_event_unless_the_levels_say_otherwise()
    {
        var table = Data.Csv("y fail pass pass pass");
        var turned = Binomial("y ~ 1") with { Levels = new Dictionary<string, IReadOnlyList<string>> { ["y"] = ["pass", "fail"] } };
        var fit = FittedModel.Fit(table, Binomial("y ~ 1"));

        Near.Equal(Math.Log(3), new FixedEffectInference(fit).Coefficients()[0].Estimate.Value, 1e-6);
        Near.Equal(-Math.Log(3), new FixedEffectInference(FittedModel.Fit(table, turned)).Coefficients()[0].Estimate.Value, 1e-6);
        Assert.Contains("y = 'pass'", Assert.Single(fit.Model.Design.Findings).Message, StringComparison.Ordinal);
        Near.Equal(
            [-0.75, 0.25, 0.25, 0.25], new Predictor(fit.Model, fit.Estimates).Fitted(table).Rows.Select(row => row.Residual!.Value), 1e-6);
    }

    [Theory]
    [InlineData("y 1 0 2", ResponseFamily.Binomial, "y is 2 on line 4", "cbind")]
    [InlineData("y no yes yes no Yes!", ResponseFamily.Binomial, "'Yes!'", "line 6")]
    [InlineData("y 1 2.5 3", ResponseFamily.Poisson, "y is 2.5 on line 3", "offset")]
    [InlineData("y 1 2 -1", ResponseFamily.NegativeBinomial, "y is -1 on line 4", "whole")]
    [InlineData("y 1 0 3", ResponseFamily.Gamma, "y is 0 on line 3", "above zero")]
    [InlineData("y no yes yes", ResponseFamily.Gaussian, "no", "--family binomial")]
    public void A_response_outside_its_family_is_refused_by_its_line(string rows, ResponseFamily family, string what, string hint) =>
        Near.Refuses(() => FittedModel.Fit(Data.Csv(rows), new ModelSpecification("y ~ 1") { Family = family }), what, hint);

    [Theory]
    [InlineData("y ~ arm + (1 | g)", "SEPARATION", "y is 0 in all 3 rows where arm is 'c'")]
    [InlineData("y ~ split + (1 | g)", "SEPARATION", "y is 1 wherever split is above 4")]
    [InlineData("y ~ x + rest", "SEPARATION", "A combination of x and rest")]
    [InlineData("y ~ 1 + (1 | same)", "SEPARATION", "No level of same has both")]
    [InlineData("y ~ 1 + (1 | x)", "COMPONENTS_NOT_IDENTIFIABLE", "Each level of x has one row")]
    public void A_design_without_finite_estimates_names_the_cause(string formula, string code, string words)
    {
        var table = Data.Csv("y,arm,g,split,x,rest,same 0,a,1,1,1,-2,p 1,a,2,5,2,-1,q 1,a,3,6,3,-2,q 1,b,1,7,4,-3,r 0,b,2,2,5,-6,p "
            + "1,b,3,8,6,-5,r 0,c,1,3,7,-8,s 0,c,2,4,8,-9,s 0,c,3,0,9,-10,s");
        var finding = PreparedModel.Create(table, Binomial(formula)).Design.Findings[0];

        Assert.Equal((code, Severity.Error), (finding.Code, finding.Severity));
        Assert.Contains(words, finding.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_far_covariate_is_no_separation_but_a_level_of_zero_counts_is()
    {
        var counts = new ModelSpecification("y ~ f") { Family = ResponseFamily.Poisson };

        Assert.True(FittedModel.Fit(Data.Csv("y,x 0,1 1,2 0,3 1,4 0,2 1,3 1,100000"), Binomial("y ~ x")).Converged);
        Assert.Equal("SEPARATION", PreparedModel.Create(Data.Csv("y,f 0,a 0,a 3,b 0,b"), counts).Design.Findings[0].Code);
    }

    [Fact]
    public void What_only_linear_models_have_is_refused_by_name()
    {
        var (table, scenario) = (Data.Example("cbpp"), new Scenario([0.4]));
        var fit = FittedModel.Fit(table, Herds);

        Near.Refuses(() => FittedModel.Fit(table, Herds, new EstimationOptions { Method = Method.Reml }), "--method reml", "binomial");
        Near.Refuses(() => FittedModel.Fit(table, Herds, new EstimationOptions { Method = Method.Anova }), "--method anova");
        Near.Refuses(() => FittedModel.Fit(table, Herds with { Residual = "diag(period)" }), "--residual");
        Near.Refuses(() => FittedModel.Fit(table, Herds with { Clusters = "herd" }), "--robust");
        Near.Refuses(() => FittedModel.Fit(table, Herds with { Link = LinkFunction.Log }), "--link");
        Near.Refuses(() => FittedModel.Fit(table, Herds with { Family = ResponseFamily.Gaussian }), "--family binomial");
        Near.Refuses(() => FittedModel.Fit(table, Binomial("I(size > 9) ~ (period | herd)") with { Quadrature = 5 }), "--quadrature");
        Near.Refuses(() => _ = new FixedEffectInference(fit, DfMethod.KenwardRoger), "Kenward-Roger");
        Near.Refuses(() => _ = new PowerAnalysis(fit.Model, scenario, Hypothesis.FromText("(Intercept) = 0")), "simulate");
        Near.Refuses(() => _ = new Bootstrap(FittedModel.Fit(table, Herds with { Weights = "period" }), new(), null, 1), "--weights");
        Assert.Null(new HypothesisTests(fit, Hypothesis.FromText("(Intercept) = 0")).Run(TestMethod.FReml).PValue);
    }

    [Fact]
    public void The_warnings_name_their_remedies()
    {
        string Warning(Table table, ModelSpecification model, string code) =>
            Assert.Single(FittedModel.Fit(table, model).Findings, finding => finding.Code == code).Message;
        var (table, poisson) = (Data.Example("defects"), Lots with { Family = ResponseFamily.Poisson });
        var emptied = new ModelSpecification("I(ifelse(wafer > 9, 0, defects + 5)) ~ (1 | lot)") { Family = ResponseFamily.Poisson };
        var few = Binomial("I(defects > 3 * area) ~ (1 | lot:recipe)");

        Assert.Contains("negative-binomial", Warning(table, poisson, "OVERDISPERSION"), StringComparison.Ordinal);
        Assert.Contains("72 counts are zero", Warning(table, emptied, "EXCESS_ZEROS"), StringComparison.Ordinal);
        Assert.Contains("--quadrature 25", Warning(table, few, "LAPLACE_POOR"), StringComparison.Ordinal);
        Assert.Contains("Raise", Warning(table, few with { Quadrature = 2 }, "QUADRATURE_COARSE"), StringComparison.Ordinal);
        Assert.Empty(FittedModel.Fit(table, Lots).Findings);
        Assert.Empty(FittedModel.Fit(table, few with { Quadrature = 25 }).Findings);
        Assert.Equal("BINARY_RESPONSE", Assert.Single(table.Fit($"{few.Formula}").Model.Design.Findings).Code);
    }

    [Fact]
    public void Likelihood_ratios_are_those_of_separate_fits()
    {
        var table = Data.Example("defects");
        ModelSpecification With(string right) => Lots with { Formula = Formula.Parse($"defects ~ {right}") };
        double Rise(FittedModel full, ModelSpecification model) => (FittedModel.Fit(table, model).Criterion - full.Criterion)!.Value;
        var fit = FittedModel.Fit(table, Lots);
        var held = With("I(recipe == \"B\") + offset(log(area) - 0.3 * (recipe == \"C\")) + (1 | lot)");
        var compared = ModelComparison.Of(table, [Lots with { Family = ResponseFamily.Poisson }, Lots]).Models[1].Test!;

        Near.Equal(Rise(fit, held), new HypothesisTests(fit, Hypothesis.FromText("recipeC = -0.3")).Run(TestMethod.Lrt).Statistic, 1e-6);
        Near.Equal(Rise(fit, With("recipe + offset(log(area))")), new ComponentTests(fit).Tests[0].Statistic, 1e-6);
        Near.Equal(Rise(fit, Lots with { Family = ResponseFamily.Poisson }), compared.Statistic, 1e-6);
        Assert.Contains("mixture", compared.Note, StringComparison.Ordinal);
        Assert.All(ComponentIntervals.Of(fit, IntervalMethod.Profile).Intervals,
            one => Assert.True(one.Variance.Lower < one.Variance.Upper));
        Near.Refuses(() => ModelComparison.Of(table, [Lots with { Family = ResponseFamily.Gaussian }, Lots]), "densities");
    }

    [Fact]
    public void A_profile_limit_is_where_the_best_integral_has_risen_by_the_quantile()
    {
        var trial = new FamilyTrial("poisson", "one", 4);
        var fit = FittedModel.Fit(trial.Table, trial.Model with { Quadrature = 15 });
        var intervals = ComponentIntervals.Of(fit, IntervalMethod.Profile).Intervals;
        var upper = intervals[0].Variance.Upper!.Value;
        var best =
            MathNet.Numerics.FindMinimum.OfFunction((a, b) => trial.Oracle.Integrated(trial.Mean([a, b]), trial.A, trial.Z, upper, 0),
            trial.Coefficients[0], trial.Coefficients[1], 1e-7);

        Near.Equal(3.841459, trial.Oracle.Integrated(trial.Mean([best.Item1, best.Item2]), trial.A, trial.Z, upper, 0) - fit.Criterion,
            1e-3);
        Near.Equal(upper + fit.Components[1].Variance, intervals[^1].Variance.Upper, 1e-3);
    }

    [Fact]
    public void Counts_that_vary_less_than_Poisson_rest_at_zero()
    {
        var table = Data.Csv("y,g 4,a 5,a 6,a 5,b 4,b 6,b 6,c 5,c 4,c");
        var fit = FittedModel.Fit(table, new ModelSpecification("y ~ (1 | g)") { Family = ResponseFamily.NegativeBinomial });
        var intercept = new FixedEffectInference(fit).Coefficients()[0].Estimate;

        Assert.Equal((true, true, 0.0, 0.0), (fit.Converged, fit.IsOnBoundary, fit.Components[0].Variance, fit.Dispersion!.Value));
        Near.Equal([Math.Log(5), 1 / Math.Sqrt(45)], [intercept.Value, intercept.StandardError], 1e-5);
        Assert.Equal(0, ComponentIntervals.Of(fit, IntervalMethod.Profile).Parameters[0].Limits.Lower);
    }

    [Fact]
    public void No_unit_or_origin_changes_the_fit()
    {
        var table = Data.Example("sleepstudy");
        FittedModel Fit(string y, string x) =>
            FittedModel.Fit(table, new ModelSpecification($"{y} ~ {x} + ({x} | Subject)") { Family = ResponseFamily.Gamma });
        var (plain, moved) = (Fit("Reaction", "Days"), Fit("I(Reaction * 1e9)", "I(86400 * Days + 1.7e9)"));

        Near.Equal(plain.Criterion!.Value + (360 * Math.Log(1e9)), moved.Criterion, 1e-10);
        Near.Equal(plain.Dispersion!.Value, moved.Dispersion, 1e-6);
    }

    [Fact]
    public void Means_are_probabilities_and_contrasts_odds_ratios()
    {
        var inference = new FixedEffectInference(FittedModel.Fit(Data.Example("cbpp"), Herds));
        var means = inference.Means("period");
        static double Odds(MarginalMean mean) => mean.Response!.Value / (1 - mean.Response.Value);

        Near.Equal(0.198049, means.Means[0].Response!.Value, 1e-4);
        Near.Equal(Odds(means.Means[0]) / Odds(means.Means[1]), means.Contrasts[0].Ratio!.Value);
        Assert.Null(inference.TermTests(3)[0].Test.DenDf);
    }

    [Fact]
    public void A_saved_model_predicts_at_the_dense_modes()
    {
        var trial = new FamilyTrial("cloglog", "crossed", 2);
        var fit = FittedModel.Fit(trial.Table, trial.Model);
        using var stream = new MemoryStream();
        new SavedModel(fit.Model, fit.Estimates).Save(stream);
        stream.Position = 0;
        var (model, estimates) = SavedModel.Load(stream);
        var rows = new Predictor(model, estimates).Predict(trial.Table).Rows;
        var mean = trial.Mean([.. new FixedEffectInference(fit).Coefficients().Select(one => one.Estimate.Value)]);
        var mode = trial.Oracle.Laplace(mean, trial.Covariance(trial.Values(fit)), 0).Mode;
        double Effect(string group) =>
            fit.Effects().Single(one => one.Level == trial.Table[group].Labels().Labels[trial.Table[group].Labels().Codes.Span[0]])
                .Estimate;

        Near.Equal((mean + mode).Select(eta => LaplaceOracle.Mean(LinkFunction.Cloglog, eta)), rows.Select(row => row.Value!.Value), 1e-7);
        Near.Equal(mean, new PopulationPredictor(fit).Predict(trial.Table).Rows.Select(row => row.LinkValue!.Value));
        Near.Equal(mode[0], Effect("a") + Effect("b"), 1e-6);
        Near.Refuses(() => _ = new FittedModel(PreparedModel.Create(trial.Table, trial.Model with { Link = null }), estimates), "another");
    }

    [Fact]
    public void Quantile_residuals_are_standard_normal_only_in_the_right_family()
    {
        var table = Data.Example("defects");
        double Spread(ModelSpecification model)
        {
            var fit = FittedModel.Fit(table, model);
            var fitted = new Predictor(fit.Model, fit.Estimates).Fitted(table).Rows;
            return new Residuals(fit, new NewRows(fit.Model.Data, table, asFitted: true), fitted).AgainstFitted().Average(one =>
                one.Y * one.Y);
        }

        Assert.InRange(Spread(Lots), 0.8, 1.1);
        Assert.InRange(Spread(Lots with { Family = ResponseFamily.Poisson }), 1.7, 4);
    }

    [Fact]
    public void A_simulation_recovers_its_parameters_and_a_bootstrap_surrounds_its_fit()
    {
        var (table, hypothesis) = (Data.Example("defects"), Hypothesis.FromText("recipeB = 0"));
        var scenario =
            new Scenario([0.2, 0.25]) { Coefficients = new Dictionary<string, double> { ["(Intercept)"] = 0.5, ["recipeB"] = 0.5 } };
        var study =
            new SimulationStudy(PreparedModel.CreateDesign(table, Lots), scenario, new SimulationOptions { Hypothesis = hypothesis });
        var summary = study.Summarize(study.Run(0, 40));
        var fit = FittedModel.Fit(Data.Example("cbpp"), Herds);
        var bootstrap = new Bootstrap(fit, new EstimationOptions(), Hypothesis.FromText("`factor(period)3` = `factor(period)4`"), 1);
        var replicates = bootstrap.Run(0, 80);

        Assert.Equal((40, TestMethod.WaldMl), (summary.Converged, summary.Tests[0].Method));
        Assert.InRange(summary.Tests[0].RejectionRate, 0.9, 1);
        Near.Equal([0.2, 0.25], summary.Components.Select(one => one.Mean), 0.15);
        Assert.True(bootstrap.Intervals(replicates).Intervals[0].Variance is { Lower: < 0.15, Upper: > 0.6 and < 1.5 });
        Assert.InRange(bootstrap.Test(replicates).PValue!.Value, 0.2, 0.55);
    }

    [Fact]
    public void A_batch_fits_each_response_as_it_would_alone()
    {
        var table = Data.Example("cbpp");
        var model = new ModelSpecification("size ~ period + (1 | herd)") { Family = ResponseFamily.Poisson };
        var fits = new ModelBatch(table, new BatchSpecification(model) { Responses = ["incidence", "size"] }).Fit();

        Assert.Equal(FittedModel.Fit(table, model).Criterion, fits[1].Fit!.Criterion);
        Assert.NotEqual(fits[0].Fit!.Criterion, fits[1].Fit!.Criterion);
    }

    private static ModelSpecification Binomial(string formula) => new(formula) { Family = ResponseFamily.Binomial };
}
