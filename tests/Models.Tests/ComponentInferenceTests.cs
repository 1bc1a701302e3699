using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Varcomp.Models.Tests;

public class ComponentInferenceTests
{
    private const double Cutoff = 3.841458820694124;

    private static readonly Table OneWay = Data.TwoWay(new Random(3), 8, 1, 5, 4, 0, 0, 1);

    [Fact]
    public void For_a_balanced_residual_Satterthwaite_is_the_exact_interval_and_Wald_is_symmetric()
    {
        var fit = OneWay.Fit("y ~ (1 | a)");
        var (variance, exact) = (fit.Variances()[1], ComponentIntervals.Of(fit, IntervalMethod.Satterthwaite, 0.9).Intervals[1]);
        Near.Equal([32 * variance / ChiSquared.InvCDF(32, 0.95), 32 * variance / ChiSquared.InvCDF(32, 0.05)],
            [exact.Variance.Lower!.Value, exact.Variance.Upper!.Value], 1e-6);
        var wald = ComponentIntervals.Of(fit, IntervalMethod.Wald).Intervals[1].Variance;
        Near.Equal(variance * (1 + Math.Sqrt(Cutoff / 16)), wald.Upper, 1e-6);

        var (share, error) = (fit.Components[1].Share, fit.Components[1].ShareStandardError!.Value);
        var size = (share * (1 - share) / (error * error)) - 1;
        Near.Equal(0.95, Beta.CDF(size * share, size * (1 - share), exact.Share!.Upper!.Value));
    }

    // With two components, fixing any one function leaves a search in one dimension.
    [Theory]
    [InlineData(Method.Reml)]
    [InlineData(Method.Ml)]
    public void At_each_profile_limit_the_fits_own_criterion_has_risen_by_the_cutoff(Method method) => Plain.ForSeeds(6, random =>
    {
        var design = new RandomDesign(random, 0);
        var (fit, best) = (design.Fit(method), design.Fit(method).Criterion!.Value);
        var (oracle, intervals) = (design.Oracle(fit.Parameters()), ComponentIntervals.Of(fit, IntervalMethod.Profile).Intervals);
        Check(intervals[0].Variance, (limit, free) => [limit, Math.Exp(free)]);
        Check(intervals[1].Variance, (limit, free) => [free * free, limit]);
        Check(intervals[2].Variance, (limit, free) => [limit * (1 - Math.Exp(-free * free)), limit * Math.Exp(-free * free)]);
        Check(intervals[0].Share!, (limit, free) => [limit * Math.Exp(free), (1 - limit) * Math.Exp(free)]);

        void Check(Interval interval, Func<double, double, double[]> parameters)
        {
            foreach (var limit in new[] { interval.Lower!.Value, interval.Upper!.Value })
            {
                double Rise(double free) => oracle.At(parameters(limit, free)).Criterion(method == Method.Reml) - best;
                var rise = Rise(FindMinimum.OfScalarFunctionConstrained(Rise, -2, 3, 1e-5));
                Assert.InRange(rise, limit == 0 ? -1e-6 : Cutoff - 1e-4, Cutoff + 1e-4);
            }
        }
    });

    [Fact]
    public void Profile_intervals_exist_and_surround_the_estimates_in_any_design() => Plain.ForSeeds(40, random =>
    {
        var fit = new RandomDesign(random).Fit(Method.Ml);
        var profiled = ComponentIntervals.Of(fit, IntervalMethod.Profile).Intervals;
        foreach (var (component, interval) in fit.Components.Append(fit.Total).Zip(profiled))
        {
            Assert.InRange(component.Variance, Assert.NotNull(interval.Variance.Lower), Assert.NotNull(interval.Variance.Upper));
            if (interval.Share is { } share)
                Assert.InRange(component.Share, Assert.NotNull(share.Lower), Assert.NotNull(share.Upper));
        }
    });

    [Theory]
    [InlineData(Method.Reml)]
    [InlineData(Method.Ml)]
    public void A_components_test_compares_with_the_formula_without_it(Method method) => Plain.ForSeeds(10, random =>
    {
        var design = new RandomDesign(random, 5);
        var fit = design.Fit(method);
        string[] without =
            ["(0 + x + z | g) + (x | h)", "(z | g) + (x | h)", "(x | g) + (x | h)", "(x + z | g) + (0 + x | h)", "(x + z | g) + (1 | h)"];
        foreach (var (terms, test) in without.Zip(new ComponentTests(fit).Tests))
        {
            var model = design.Specification with { Formula = Formula.Parse($"y ~ f + x + offset(o) + {terms}") };
            var reduced = FittedModel.Fit(design.Table(), model, new EstimationOptions { Method = method });
            var rise = reduced.Criterion!.Value - fit.Criterion!.Value;
            var removed = test.Group == "g" ? 3 : 2;
            Near.Equal(rise, test.Statistic, 0, 1e-6);
            var below = (ChiSquared.CDF(removed - 1, test.Statistic!.Value) + ChiSquared.CDF(removed, test.Statistic.Value)) / 2;
            Near.Equal(1 - below, test.PValue, 1e-8, 1e-14);
        }
    });

    [Fact]
    public void The_bootstrap_reproduces_exact_distributions_in_any_chunks()
    {
        var fit = Data.TwoWay(new Random(5), 8, 1, 3, 40, 0, 0, 1).Fit("y ~ r + (1 | a)");
        var hypothesis = Hypothesis.FromText("rr01 = rr02 = 0");
        var bootstrap = new Bootstrap(fit, new EstimationOptions(), hypothesis, seed: 11);
        var whole = bootstrap.Run(0, 4000);
        var exact = new HypothesisTests(fit, hypothesis).Run().PValue!.Value;
        var residual = bootstrap.Intervals(whole, 0.8).Intervals[1].Variance;
        Assert.Equal(exact, bootstrap.Test(whole).PValue!.Value, 4 * Math.Sqrt(exact * (1 - exact) / 4000));
        Assert.Equal(0.1, ChiSquared.CDF(14, 14 * residual.Lower!.Value / fit.Variances()[1]), 4 * Math.Sqrt(0.09 / 4000));
        Assert.Equal(0.9, ChiSquared.CDF(14, 14 * residual.Upper!.Value / fit.Variances()[1]), 4 * Math.Sqrt(0.09 / 4000));

        var joined = Replicates.Join([bootstrap.Run(37, 163), bootstrap.Run(0, 37)]);
        Assert.Equal(bootstrap.Intervals(bootstrap.Run(0, 200)).Intervals, bootstrap.Intervals(joined).Intervals);
    }
}
