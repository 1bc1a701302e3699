using MathNet.Numerics;
using MathNet.Numerics.Optimization;
using Varcomp.Models.Estimation;

namespace Varcomp.Models.Tests;

/// <summary>Profile limits where the simple route is wrong: many fixed effects, several branches, correlations and structures.</summary>
public class ProfileTests
{
    private const double Cutoff = 3.841458820694124;

    [Fact]
    public void With_many_treatments_the_residuals_limits_are_those_of_its_restricted_likelihood()
    {
        // Without random terms the restricted criterion is df·(log σ² + s²/σ²), whatever the number of treatments.
        var random = new Random(3);
        var table =
            new Table(Column.FromNumbers("y", random.Normals(60)), Data.Labels("t", Enumerable.Range(0, 60).Select(row => row % 45)));
        var fit = table.Fit("y ~ t");
        var limits = ComponentIntervals.Of(fit, IntervalMethod.Profile).Intervals[0].Variance;
        Assert.All([limits.Lower!.Value, limits.Upper!.Value],
            limit => Near.Equal(Cutoff, 15 * (Math.Log(limit / fit.Total.Variance) + (fit.Total.Variance / limit) - 1), 1e-4));
        Assert.InRange(fit.Total.Variance, limits.Lower.Value, limits.Upper.Value);
    }

    [Fact]
    public void No_point_within_the_cutoff_has_a_total_beyond_its_upper_limit()
    {
        for (var seed = 0; seed < 25; seed++)
        {
            var random = new Random(seed);
            var fit = Data.TwoWay(random, random.Next(3, 6), random.Next(3, 5), 2, 2 * random.NextDouble(), 2 * random.NextDouble(), 0.3, 1)
                .Fit("y ~ 1 + (1 | a) + (1 | b)", Method.Ml);
            var (layout, likelihood) = (fit.Model.Problem.Layout, Engine.Of(fit.Model.Problem).Likelihood(restricted: false, default));
            var reach = 0.0;
            foreach (var (a, b) in from a in Ratios() from b in Ratios() select (a, b))
            {
                // At fixed ratios the criterion rises by n·(u + exp(−u) − 1) when the scale is multiplied by exp(u).
                var room = Cutoff + fit.Criterion!.Value - likelihood.Evaluate(CovariancePoint.FromParameters(layout, [a, b, 1]));
                var u = room > 0
                    ? FindRoots.OfFunction(u => (likelihood.DegreesOfFreedom * (u + Math.Exp(-u) - 1)) - room, 0, 5)
                    : double.NegativeInfinity;
                reach = Math.Max(reach, Math.Exp(u) * likelihood.Scale * Math.Pow(fit.Model.Data.Products.ResponseScale, 2) * (a + b + 1));
            }

            Assert.InRange(ComponentIntervals.Of(fit, IntervalMethod.Profile).Intervals[^1].Variance.Upper!.Value, reach / 1.0001,
                1.1 * reach);
        }

        static IEnumerable<double> Ratios() => Enumerable.Range(-25, 60).Select(k => Math.Exp(0.15 * k)).Append(0);
    }

    [Fact]
    public void At_a_correlations_limits_the_oracles_profile_has_risen_by_the_cutoff()
    {
        var (design, fit, limits) = Enumerable.Range(0, 100).Select(seed => new RandomDesign(new Random(seed), 3))
            .Select(design => (Design: design, Fit: design.Fit()))
            .Select(one =>
            (one.Design, one.Fit, Limits: ComponentIntervals.Of(one.Fit, IntervalMethod.Profile).Correlations[0].Correlation))
            .First(one => one.Limits is { Lower: > -0.99, Upper: < 0.99 });
        var oracle = design.Oracle(fit.Parameters());
        foreach (var rho in (double[])[limits.Lower!.Value, limits.Upper!.Value])
        {
            var least =
                Minimize(at => oracle.At([.. at.PointwiseExp(), rho * Math.Exp((at[0] + at[1]) / 2)]).Criterion(true), fit.Variances());
            Near.Equal(Cutoff, least - fit.Criterion, 1e-3);
        }
    }

    [Fact]
    public void A_correlation_beside_a_variance_that_may_be_zero_can_be_anything()
    {
        var fit = Data.Example("orthodont").Fit("distance ~ age + (age | Subject)");
        var intervals = ComponentIntervals.Of(fit, IntervalMethod.Profile);
        Assert.Equal(0, intervals.Intervals[0].Variance.Lower);
        Assert.Equal(new Interval(-1, 1), intervals.Correlations[0].Correlation);
    }

    [Fact]
    public void At_a_structures_limits_the_oracles_profile_has_risen_by_the_cutoff()
    {
        var trial = new StructuredTrial(new Random(1), "ar1", "", 14, 5);
        var (fit, y) = (trial.Fit(), Vec.Build.DenseOfEnumerable(trial.Seen.Select(row => row.Y)));
        var limits = ComponentIntervals.Of(fit, IntervalMethod.Profile).Parameters.Single(one => one.Name == "rho").Limits;
        foreach (var rho in (double[])[limits.Lower!.Value, limits.Upper!.Value])
        {
            Dense V(Vec at) => trial.V(key => key == "Residual rho" ? rho : Math.Exp(at[0]), trial.Seen);
            var least = Minimize(at => new Oracle(StructuredTrial.Design(trial.Seen), y, [], [], V(at)).Criterion(true), [1]);
            Near.Equal(Cutoff, least - fit.Criterion, 1e-3);
        }
    }

    [Theory]
    [InlineData(IntervalMethod.Wald)]
    [InlineData(IntervalMethod.Satterthwaite)]
    [InlineData(IntervalMethod.Profile)]
    [InlineData(IntervalMethod.Bootstrap)]
    public void Every_method_surrounds_a_correlation_and_a_structures_parameters(IntervalMethod method)
    {
        var model = new ModelSpecification(Data.Sleep) { Residual = "ar1(Days | Subject)" };
        foreach (var fit in (FittedModel[])[Data.Example("sleepstudy").Fit(Data.Sleep),
            FittedModel.Fit(Data.Example("sleepstudy"), model with { Formula = Formula.Parse("Reaction ~ Days") })])
        {
            var bootstrap = new Bootstrap(fit, new EstimationOptions(), null, 1);
            var all = method == IntervalMethod.Bootstrap ? bootstrap.Intervals(bootstrap.Run(0, 60)) : ComponentIntervals.Of(fit, method);
            var pairs = all.Correlations.Select(one => one.Correlation).Zip(fit.Covariances.Select(one => one.Correlation!.Value))
                .Concat(all.Parameters.Select(one => one.Limits).Zip(fit.StructureParameters.Select(one => one.Estimate))).ToList();
            Assert.NotEmpty(pairs);
            Assert.All(pairs, pair => Assert.InRange(pair.Second, pair.First.Lower!.Value + 0.01, pair.First.Upper!.Value - 0.01));
        }
    }

    // Over the logarithms of some variances.
    private static double Minimize(Func<Vec, double> criterion, double[] start) => new NelderMeadSimplex(1e-9, 5000)
        .FindMinimum(ObjectiveFunction.Value(criterion), Vec.Build.Dense(start).PointwiseLog(), Vec.Build.Dense(start.Length, 0.3))
        .FunctionInfoAtMinimum.Value;
}
