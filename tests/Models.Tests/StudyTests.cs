using MathNet.Numerics.Distributions;
using Varcomp.Models.Estimation;
using Varcomp.Models.Simulation;

namespace Varcomp.Models.Tests;

public class StudyTests
{
    // Five blocks a by three treatments r, where the F test is exact with noncentrality 5·Σ(μ − mean)²/σ².
    private const string Blocks = "y ~ r + (1 | a)";
    private static readonly Table Layout = Data.TwoWay(new Random(1), 5, 1, 3, 1, 1, 1, 1);
    private static readonly Hypothesis Equal = Hypothesis.FromText("rr01 = rr02 = 0");
    private static readonly Scenario Effect =
        new([50, 2]) { Coefficients = new Dictionary<string, double> { ["rr01"] = 1.5, ["rr02"] = 3 } };

    [Fact]
    public void Drawn_cross_products_have_the_oracles_moments() => Plain.ForSeeds(6, random =>
    {
        const int Count = 4000;
        var design = new RandomDesign(random);
        var fit = design.Fit();
        var (problem, oracle) = (fit.Model.Problem, design.Oracle(fit.Parameters()));
        var sampler = ResponseSampler.Of(problem, default);
        var population = Population.At(problem.Products, fit.Estimates.Data, problem.Products.LeastSquares);
        var draws = Enumerable.Range(0, Count)
            .Select(index => sampler.Draw(population, new Numerics.RandomStream(1, (ulong)index)))
            .ToArray();

        // At the true variances MINQUE0 is unbiased, and the quadratic form and the coefficients' error are χ².
        var minque0 = new EstimationOptions { Method = Method.Minque0 };
        var estimates = draws
            .Select(draw => Estimator.Estimate(problem.WithResponse(draw), minque0, null, default).Unconstrained!)
            .ToArray();
        foreach (var (k, i) in problem.Layout.Variances.Concat(problem.Layout.Covariances).Index())
            AssertMean(oracle.Parameters[k], estimates.Select(estimate => estimate[i]));
        var forms = draws.Select(draw =>
        {
            var system = new MixedSystem(problem.WithResponse(draw), default);
            system.Factor(population.Point);
            var error = Vec.Build.Dense(4,
                j => draw.LeastSquares[j] - (draw.ResponseScale * system.ResidualWeights[j]) - population.Mean[j]);
            return (Residual: system.ResidualSquares * draw.ResponseScale * draw.ResponseScale / population.Variance,
                Fixed: error * system.FixedCovariance.ToPlain().Solve(error) / population.Variance);
        }).ToArray();
        AssertMean(design.Y.Count - 4, forms.Select(form => form.Residual));
        AssertMean(2 * (design.Y.Count - 4), forms.Select(form => Math.Pow(form.Residual - design.Y.Count + 4, 2)));
        AssertMean(4, forms.Select(form => form.Fixed));

        static void AssertMean(double expected, IEnumerable<double> values)
        {
            var (mean, deviation) = MathNet.Numerics.Statistics.Statistics.MeanStandardDeviation(values);
            Assert.Equal(expected, mean, 4 * deviation / Math.Sqrt(Count));
        }
    });

    [Theory]
    [InlineData(TestMethod.Satterthwaite)]
    [InlineData(TestMethod.KenwardRoger)]
    [InlineData(TestMethod.FReml)]
    [InlineData(TestMethod.FMinque0)]
    public void Where_the_F_test_is_exact_power_and_simulation_agree_with_it(TestMethod method)
    {
        var power = new PowerAnalysis(Layout.Design(Blocks), Effect, Equal).Of(method, out _)!;
        Near.Equal([11.25, 2, 8], [power.Noncentrality, power.NumDf, power.DenDf!.Value], 1e-6);
        Near.Equal(0.05, power.At(0));
        var study = new SimulationStudy(Layout.Design(Blocks), Effect, new SimulationOptions { Hypothesis = Equal, Tests = [method] });
        var summary = study.Summarize(study.Run(0, 3000));
        Assert.Equal(power.Power, summary.Tests[0].RejectionRate, 4 * summary.Tests[0].StandardError);
        Assert.Equal(0.95, summary.Components[1].Coverage, 4 * Math.Sqrt(0.05 * 0.95 / 3000));
        Assert.Equal((3000, false, ""), (summary.Converged, summary.HypothesisHolds, summary.Tests[0].Verdict));
    }

    [Fact]
    public void A_chi_square_test_on_one_degree_has_the_normals_power()
    {
        var power = new PowerAnalysis(Layout.Design(Blocks), Effect, Hypothesis.FromText("rr01 = 0.5"), 0.1).Of(TestMethod.Lrt, out _)!;
        var (shift, critical) = (1 / Math.Sqrt(2 * 2.0 / 5), Normal.InvCDF(0, 1, 0.95));
        Near.Equal(Normal.CDF(0, 1, shift - critical) + Normal.CDF(0, 1, -shift - critical), power.Power);
    }

    [Fact]
    public void Sizes_get_Bradleys_verdict_and_do_not_depend_on_the_chunks()
    {
        var options = new SimulationOptions { Hypothesis = Equal, Tests = [TestMethod.KenwardRoger, TestMethod.WaldMl], Seed = 5 };
        var study = new SimulationStudy(Layout.Design(Blocks), new Scenario([50, 2]), options);
        var whole = study.Summarize(study.Run(0, 2000));
        var joined = study.Summarize(Replicates.Join([study.Run(0, 1), study.Run(1, 1999)]));
        Assert.Equal(["controlled", "liberal"], whole.Tests.Select(test => test.Verdict));
        Assert.Equal(whole.Tests, joined.Tests);
        Assert.Equal(whole.Components, joined.Components);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.99)]
    public void The_smallest_number_of_levels_is_that_of_tables_built_by_hand(double target)
    {
        static PowerAnalysis Analyse(PreparedModel design) => new(design, Effect, Equal);
        static double PowerWith(int blocks) =>
            Analyse(Data.TwoWay(new Random(1), blocks, 1, 3, 1, 1, 1, 1).Design(Blocks)).Of(TestMethod.Satterthwaite, out _)!.Power;
        var found = new SampleSizeSearch(Layout, new ModelSpecification(Blocks), "a", Enlargement.Levels, Analyse)
            .Find(TestMethod.Satterthwaite, target);
        Assert.Equal(Enumerable.Range(2, 50).First(blocks => PowerWith(blocks) >= target), found.Size);
        Near.Equal(PowerWith(found.Size), found.Power);
    }

    // Days has the variance 8.25 · 180/179 over the table's 180 rows.
    [Theory]
    [InlineData("scale(Days)", 8.25 * 180 / 179, Enlargement.RowsPerLevel)]
    [InlineData("poly(Days, 1)", 8.25 * 180, Enlargement.Levels)]
    public void A_search_keeps_the_units_that_the_table_gave(string term, double squaredUnit, Enlargement enlargement)
    {
        SampleSize Find(string x, double slope) => new SampleSizeSearch(
            Data.Example("sleepstudy"), new ModelSpecification($"Reaction ~ {x} + (1 | Subject)"), "Subject", enlargement,
            design => new PowerAnalysis(
                design, new Scenario([600, 650]) { Coefficients = new Dictionary<string, double> { [x] = slope } }, Hypothesis.FromText(x)))
            .Find(TestMethod.Satterthwaite, 0.8);
        SampleSize plain = Find("Days", 1), scaled = Find(term, Math.Sqrt(squaredUnit));
        Assert.Equal(plain.Size, scaled.Size);
        Near.Equal(plain.Power, scaled.Power, 1e-6);
    }

    [Theory]
    [InlineData(1e6)]
    [InlineData(1e8)]
    [InlineData(1e10)]
    public void A_huge_variance_that_the_exact_test_removes_changes_nothing(double blocks)
    {
        var scenario = Effect with { Variances = [blocks, 2] };
        var power = new PowerAnalysis(Layout.Design(Blocks), scenario, Equal).Of(TestMethod.FMinque0, out _)!;
        Near.Equal([11.25, 2, 8], [power.Noncentrality, power.NumDf, power.DenDf!.Value], 1e-6);
    }

    [Fact]
    public void A_residual_variance_cut_at_zero_counts_as_a_boundary()
    {
        var design = Data.Csv("g a a b b b b b b b b c c d d d").Design("y ~ 1 + (1 | g)");
        var options = new SimulationOptions { Estimation = new EstimationOptions { Method = Method.Minque0 } };
        var study = new SimulationStudy(design, new Scenario([1e6, 1]), options);
        Assert.InRange(study.Summarize(study.Run(0, 400)).OnBoundary, 100, 300);
    }

    [Theory]
    [InlineData(4, true)]
    [InlineData(1, false)]
    public void More_rows_help_a_between_level_effect_only_so_far(double difference, bool reached)
    {
        var scenario = new Scenario([1, 30]) { Coefficients = new Dictionary<string, double> { ["bb01"] = difference } };
        var search = new SampleSizeSearch(Data.TwoWay(new Random(1), 4, 2, 2, 1, 1, 1, 1), new ModelSpecification("y ~ b + (1 | a:b)"), "a",
            Enlargement.RowsPerLevel, design => new PowerAnalysis(design, scenario, Hypothesis.FromText("bb01")));
        Assert.Equal(reached, search.Find(TestMethod.Satterthwaite, 0.8).Reached);
    }

    [Fact]
    public void A_scenario_that_does_not_suit_the_design_is_refused()
    {
        var slopes = Data.Example("sleepstudy").Design(Data.Sleep);
        Near.Refuses(() => _ = new PowerAnalysis(slopes, new Scenario([1e6, 1e-8, 1, 0.5]), Hypothesis.FromText("Days")), "impossible");
        Near.Refuses(() => _ = new PowerAnalysis(Layout.Design(Blocks), new Scenario([1]), Equal), "--variances has 1 value");
        var misspelt = Effect with { Coefficients = new Dictionary<string, double> { ["r01"] = 1 } };
        Near.Refuses(() => _ = new PowerAnalysis(Layout.Design(Blocks), misspelt, Equal), "Did you mean 'rr01'?");
    }
}
