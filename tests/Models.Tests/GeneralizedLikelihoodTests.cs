using Varcomp.Models.Estimation;
using Varcomp.Models.Families;
using Varcomp.Numerics;
using Family = Varcomp.Models.Families.Family;

namespace Varcomp.Models.Tests;

/// <summary>The generalized criterion, its gradient and its maximum, against a dense oracle and direct integration.</summary>
public class GeneralizedLikelihoodTests
{
    public static TheoryData<string> Families => [.. FamilyTrial.Families];

    [Theory]
    [MemberData(nameof(Families))]
    public void The_criterion_is_the_dense_one_and_its_gradient_that_of_differences(string family)
    {
        foreach (var (seed, kind) in FamilyTrial.Kinds.Concat(FamilyTrial.Kinds).Index())
        {
            var trial = new FamilyTrial(family, kind, seed);
            var (likelihood, point) = AtTruth(trial, trial.Model);

            Near.Equal(trial.Laplace(trial.Truth, trial.Coefficients), likelihood.Evaluate(point), 0, floor: 1e-6);
            AssertGradient(likelihood, point);
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void Quadrature_is_the_integral_and_has_the_gradient_of_its_own_sum(string family)
    {
        foreach (var (seed, kind) in new[] { (1, "one"), (2, "only slope") })
        {
            var trial = new FamilyTrial(family, kind, seed);
            var (likelihood, point) = AtTruth(trial, trial.Model with { Quadrature = 60 });
            var integral =
                trial.Oracle.Integrated(trial.Mean(trial.Coefficients), trial.A, trial.Z, trial.Truth[0], trial.Dispersion(trial.Truth));

            Near.Equal(integral, likelihood.Evaluate(point), 0, floor: 1e-6);
            AssertGradient(AtTruth(trial, trial.Model with { Quadrature = 3 }).Likelihood, point);
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void A_fit_ends_where_no_parameter_improves_the_dense_criterion(string family)
    {
        foreach (var (seed, kind) in FamilyTrial.Kinds.Index())
        {
            var trial = new FamilyTrial(family, kind, seed + 20);
            var fit = FittedModel.Fit(trial.Table, trial.Model);
            double[] values = trial.Values(fit), coefficients = Coefficients(fit);
            var (likelihood, _) = AtTruth(trial, trial.Model);

            Assert.True(fit.Converged, $"{kind}: {fit.Notes[0]}");
            Assert.True(fit.Criterion <= trial.Laplace(trial.Truth, trial.Coefficients));
            likelihood.Evaluate(fit.Estimates.Data.Point);
            Assert.All(likelihood.Differentiate().Gradient[^2..], slope => Assert.Equal(0, slope, 1e-4));
            if (trial.HasDispersion && fit.Dispersion == 0)
                continue;
            Near.Equal(trial.Laplace(values, coefficients), fit.Criterion, 0, floor: 1e-6);
            if (kind is "crossed" or "nested")
                Assert.All([0, 1], k => Assert.True(trial.Laplace(Moved(values, k, 1e-3), coefficients) > fit.Criterion - 1e-6));
        }
    }

    [Theory]
    [InlineData("cloglog", "slope", 3)]
    [InlineData("negative-binomial", "crossed", 3)]
    [InlineData("gamma", "ar1", 2)]
    public void Standard_errors_are_from_the_dense_Hessian_over_all_parameters(string family, string kind, int firstSeed)
    {
        var (trial, fit) = Enumerable.Range(0, 20).Select(k => new FamilyTrial(family, kind, firstSeed + (2 * k)))
            .Select(one => (Trial: one, Fit: FittedModel.Fit(one.Table, one.Model))).First(one => !one.Fit.IsOnBoundary);
        double[] all = [.. trial.Values(fit), .. Coefficients(fit)];
        var sizes = Array.ConvertAll(all, value => 2e-3 * Math.Max(Math.Abs(value), 0.03));
        double At(int i, int j, int first, int second) =>
            Moved(Moved(all, i, first * sizes[i]), j, second * sizes[j]) is var moved ? trial.Laplace(moved[..^2], moved[^2..]) : 0;
        sizes[^1] = sizes[^2] = 5e-3;
        var hessian = Dense.Build.Dense(all.Length, all.Length, (i, j) => i < j ? 0
            : (At(i, j, 1, 1) - At(i, j, 1, -1) - At(i, j, -1, 1) + At(i, j, -1, -1)) / (4 * sizes[i] * sizes[j]));
        var errors = (2 * (hessian + hessian.StrictlyLowerTriangle().Transpose()).Inverse()).Diagonal().PointwiseSqrt();

        Near.Equal(errors[0], fit.Components[0].StandardError, 2e-3);
        Assert.All(new FixedEffectInference(fit).Coefficients().Index(),
            one => Near.Equal(errors[all.Length - 2 + one.Index], one.Item.Estimate.StandardError, 2e-3));
        if (trial.HasDispersion)
            Near.Equal(errors[all.Length - 3], fit.StructureParameters[^1].StandardError, 2e-3);
    }

    [Theory]
    [InlineData("A", ResponseFamily.Poisson, 1e-6)]
    [InlineData("A", ResponseFamily.Binomial, 1e-6)]
    [InlineData("K", ResponseFamily.NegativeBinomial, 1e-3)]
    public void Related_terms_have_the_dense_criterion_and_a_maximum(string name, ResponseFamily kind, double tolerance)
    {
        var (relatives, isBinary) = (new Support.Family(new Random(3), repeats: true), kind == ResponseFamily.Binomial);
        Dense Covariance(double[] values) => (values[0] * relatives.G(name)) + (values[1] * relatives.Pens);
        relatives.Draw(Covariance([0.8, 0.3]) + (0.3 * Dense.Build.DenseIdentity(relatives.Y.Count)));
        var middle = relatives.Y.Average();
        double[] y = [.. relatives.Y.Select(value => isBinary ? value > middle ? 1 : 0 : Math.Floor(3 * Math.Exp(value - middle)))];
        var table = new Table(Column.FromNumbers("y", y), relatives.Table["id"], relatives.Table["pen"], relatives.Table["x"]);
        var model = new ModelSpecification($"y ~ x + related(1 | id, {name}) + (1 | pen)") { Relationships = relatives.Relationships };
        var fit = FittedModel.Fit(table, model with { Family = kind });
        var (ones, values, coefficients) = (Array.ConvertAll(y, _ => 1.0), fit.Variances()[..^1], Coefficients(fit));
        double Criterion(double[] at) => new LaplaceOracle(kind, fit.Link, y, ones, ones)
            .Laplace(coefficients[0] + (coefficients[1] * relatives.X.Column(2)), Covariance(at), fit.Dispersion ?? 0).Criterion;
        var bootstrap = new Bootstrap(fit, new EstimationOptions(), null, 1);
        var limits = bootstrap.Intervals(bootstrap.Run(0, 16)).Intervals[0].Variance;

        Assert.True(fit is { Converged: true, Components: [{ Variance: > 0.05, StandardError: > 0 }, ..] });
        Near.Equal(Criterion(values), fit.Criterion, 0, floor: tolerance);
        Near.Equal(Criterion(Moved(values, 0, 1e-3)), Criterion(Moved(values, 0, -1e-3)), 0, floor: Math.Max(2e-6, tolerance / 100));
        Assert.InRange(values[0], limits.Lower!.Value, limits.Upper!.Value);
        Assert.All(fit.Effects().Where(effect => effect.Group != "pen"), effect => Assert.InRange(effect.Reliability!.Value, 0, 1));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(9)]
    public void The_gradient_at_a_variance_of_zero_is_its_limit(int nodes)
    {
        var trial = new FamilyTrial("probit", "one", 5);
        var (likelihood, point) = AtTruth(trial, trial.Model with { Quadrature = nodes });
        var (near, atZero) = (likelihood.Evaluate(point with { Spreads = [[1e-6]] }), likelihood.Evaluate(point with { Spreads = [[0]] }));

        Near.Equal((near - atZero) / 1e-6, likelihood.Differentiate().Gradient[0], 1e-3);
    }

    [Fact]
    public void A_negative_binomial_without_dispersion_is_Poisson_in_its_value_and_has_its_score_test()
    {
        Assert.All([0.0, 1, 7, 40, 5000], y =>
        {
            var (family, poisson) = (new NegativeBinomialCounts(0), new PoissonCounts());
            Assert.Equal(poisson.At(y, 1, 2), family.At(y, 1, 2));
            Near.Equal(poisson.Constant(y, 1), family.Constant(y, 1), 1e-14);
            Near.Equal((y - Math.Pow(y - Math.Exp(2), 2)) / 2, family.ByDispersion(y, 2).Loss, 1e-12);
        });
    }

    [Theory]
    [InlineData(LinkFunction.Logit)]
    [InlineData(LinkFunction.Probit)]
    [InlineData(LinkFunction.Cloglog)]
    public void The_links_keep_their_derivatives_far_into_the_tails(LinkFunction link)
    {
        const double Step = 1e-4;
        var family = Family.Of(ResponseFamily.Binomial, link, 0);
        foreach (var (y, eta) in new[] { -60, -18.42068, -8, -3, 0.5, 3, 8, 60 }.SelectMany(eta => new[] { (0.0, eta), (1.0, eta) }))
        {
            var (below, fit, above) = (family.At(y, 1, eta - Step), family.At(y, 1, eta), family.At(y, 1, eta + Step));
            Near.Equal((below.Loss - above.Loss) / (2 * Step), fit.Score, 1e-5, floor: 1e-9);
            Near.Equal((below.Score - above.Score) / (2 * Step), fit.Weight, 1e-5, floor: 1e-9);
            Near.Equal((above.Weight - below.Weight) / (2 * Step), fit.WeightSlope, 1e-5, floor: 1e-8);
        }
    }

    [Theory]
    [InlineData(ResponseFamily.Binomial, 500)]
    [InlineData(ResponseFamily.Poisson, 1)]
    [InlineData(ResponseFamily.NegativeBinomial, 1)]
    [InlineData(ResponseFamily.Gamma, 1)]
    public void Draws_follow_the_distribution_function(ResponseFamily kind, double trials)
    {
        var (family, random) = (Family.Of(kind, LinkFunction.Logit, 0.6), new Variates(new RandomStream(1, 2)));
        double[] draws = [.. Enumerable.Range(0, 4000).Select(_ => family.Draw(trials, 1.2, random)).Order()];

        Assert.All([400, 2000, 3600], rank =>
            Assert.Equal(draws.Count(draw => draw <= draws[rank]) / 4000.0, family.Below(draws[rank], trials, 1.2), 0.03));
    }

    [Fact]
    public void Sparse_binary_designs_converge_or_name_their_cause()
    {
        var endings = Enumerable.Range(0, 24).Select(seed => SparseBinary.Judge(SparseBinary.Create(seed)).Ending).ToList();

        Assert.DoesNotContain(SparseBinary.Unexplained, endings);
        Assert.InRange(endings.Count(ending => ending == SparseBinary.Converged), 16, 24);
    }

    private static double[] Coefficients(FittedModel fit) =>
        [.. new FixedEffectInference(fit).Coefficients().Select(one => one.Estimate.Value)];

    private static double[] Moved(double[] values, int index, double step) =>
        [.. values.Select((value, k) => k == index ? value + step : value)];

    private static (Likelihood Likelihood, CovariancePoint Point) AtTruth(FamilyTrial trial, ModelSpecification specification)
    {
        var model = PreparedModel.Create(trial.Table, specification);
        var engine = Engine.Of(model.Problem);
        var point = engine.Assume(trial.Truth, "variances").Point;
        return (engine.Likelihood(restricted: false, default),
            point with { Shape = [.. point.Shape[..^2], .. model.Data.Fixed.Loadings.T * trial.Coefficients] });
    }

    private static void AssertGradient(Likelihood likelihood, CovariancePoint point)
    {
        const double Step = 1e-5;
        likelihood.Evaluate(point);
        var (gradient, layout) = (likelihood.Differentiate().Gradient, likelihood.Layout);
        double At(int index, double step)
        {
            var all = Moved([.. point.Parameters(layout)[..^1], .. point.Shape], index, step);
            return likelihood.Evaluate(point.With(layout.Unpack(all)).Point with { Shape = all[layout.Residual..] });
        }

        Assert.All(gradient.Index(), one =>
            Near.Equal((At(one.Index, Step) - At(one.Index, -Step)) / (2 * Step), one.Item, 1e-5, floor: 3e-5));
    }
}
