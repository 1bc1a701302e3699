using Varcomp.Models.Estimation;

namespace Varcomp.Models.Tests;

public class LikelihoodTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_criterion_and_its_gradient_match_the_oracle_anywhere(bool restricted) => Plain.ForSeeds(24, random =>
    {
        var design = new RandomDesign(random);
        var problem = PreparedModel.Create(design.Table(), design.Specification).Problem;
        var layout = problem.Layout;
        var point = CovariancePoint.Origin(layout).With(layout.Map(t =>
            random.Matrix(layout.Terms[t].Width, random.Next(layout.Terms[t].Width + 1)).Copy() is var root
                ? root * root.T
                : default)).Point;
        var likelihood = new PlainLikelihood(new MixedSystem(problem, default), restricted);
        var criterion = likelihood.Evaluate(point);

        int[] order = [.. layout.Variances, .. layout.Covariances];
        var functions = new PlainFunctions(layout, point, likelihood.Scale * Math.Pow(problem.Products.ResponseScale, 2));
        double[] parameters = [.. Enumerable.Range(0, order.Length).Select(i => functions.Parameter(i).Value)];
        var oracle = design.Oracle([.. order.Select(i => parameters[i])]);
        Near.Equal(oracle.Criterion(restricted), criterion, 1e-11);
        var inFrame = point.ToUser(layout).SelectRows(order).ToPlain().Transpose() * oracle.Gradient(restricted) * parameters[^1];
        Near.Equal(inFrame.SkipLast(1), likelihood.Differentiate().Gradient);
    });

    [Theory]
    [InlineData(Method.Reml)]
    [InlineData(Method.Ml)]
    public void A_fit_meets_the_boundary_conditions_and_has_the_oracles_figures(Method method) => Plain.ForSeeds(24, random =>
    {
        var (design, restricted) = (new RandomDesign(random), method == Method.Reml);
        var fit = design.Fit(method);
        var oracle = design.Oracle(fit.Parameters());
        Assert.True(fit.Converged);
        Near.Equal(oracle.Criterion(restricted), fit.Criterion, 1e-11);

        // At a minimum over the cone each term's gradient is positive semidefinite and orthogonal to the estimate.
        var gradient = oracle.Gradient(restricted);
        var (variance, covariance) = (0, fit.Components.Count);
        foreach (var width in design.Terms.Select(term => term.Length).Append(1))
        {
            Dense slope = Dense.Build.Dense(width, width), estimate = slope.Clone();
            for (var a = 0; a < width; a++)
            {
                (slope[a, a], estimate[a, a]) = (gradient[variance], oracle.Parameters[variance++]);
                for (var b = a + 1; b < width; b++)
                {
                    slope[a, b] = slope[b, a] = gradient[covariance] / 2;
                    estimate[a, b] = estimate[b, a] = oracle.Parameters[covariance++];
                }
            }

            Assert.InRange((slope * estimate).FrobeniusNorm(), 0, 1e-4);
            Assert.True(slope.Evd().EigenValues.Min(value => value.Real) > -1e-3);
        }

        var coefficients = new FixedEffectInference(fit).Coefficients();
        Near.Equal(oracle.Beta, coefficients.Select(one => one.Estimate.Value));
        Near.Equal(oracle.Phi.Diagonal().PointwiseSqrt(), coefficients.Select(one => one.Estimate.StandardError));
        Near.Equal(oracle.W(restricted).ToRowMajorArray(), fit.ParameterCovariance().SelectMany(row => row), 1e-6);
    });

    [Fact]
    public void Predicted_effects_and_their_errors_match_the_oracle() => Plain.ForSeeds(16, random =>
    {
        var design = new RandomDesign(random);
        var fit = design.Fit();
        var (oracle, effects) = (design.Oracle(fit.Parameters()), fit.Effects());
        var index = 0;
        foreach (var term in design.Terms)
        {
            var names = fit.Components.Skip(index).Take(term.Length).ToArray();
            index += term.Length;
            foreach (var name in names)
            {
                // Cov(y, u) for this effect, a column for each level.
                var withResponse = Oracle.Combine(term, names.Select(other => other == name ? name.Variance : fit.Covariances
                    .Single(one => one.Group == name.Group
                        && new[] { one.Term, one.OtherTerm }.ToHashSet().SetEquals([name.Term, other.Term])).Covariance));
                var own = effects.Where(effect => effect.Group == name.Group && effect.Term == name.Term).ToArray();
                Near.Equal(withResponse.Transpose() * oracle.P * design.Y, own.Select(effect => effect.Estimate));
                Near.Equal(name.Variance - (withResponse.Transpose() * oracle.P * withResponse).Diagonal(),
                    own.Select(effect => Math.Pow(effect.StandardError, 2)));
                Near.Equal(name.Variance - (withResponse.Transpose() * oracle.Inverse * withResponse).Diagonal(),
                    own.Select(effect => Math.Pow(effect.ConditionalSd, 2)));
            }
        }
    });

    [Fact]
    public void Row_order_level_names_and_units_change_nothing() => Plain.ForSeeds(24, random =>
    {
        var design = new RandomDesign(random);
        int[] order = [.. Enumerable.Range(0, design.Y.Count)];
        random.Shuffle(order);
        var (yUnit, xUnit) = (Math.Pow(10, random.Next(-8, 9)), Math.Pow(10, random.Next(-8, 9)));
        var (plain, other) = (design.Fit(), FittedModel.Fit(design.Table(order, code => 50 - code, yUnit, xUnit), design.Specification));
        Near.Equal(plain.Criterion!.Value + (2 * (order.Length - 4) * Math.Log(yUnit)) + (2 * Math.Log(xUnit)), other.Criterion, 0, 1e-8);
        Near.Equal(plain.Variances(),
            other.Components.Select(one => one.Variance * Math.Pow((one.Term == "x" ? xUnit : 1) / yUnit, 2)), 1e-5);
        Near.Equal(plain.Components.Select(one => one.Share), other.Components.Select(one => one.Share), 1e-5);
        Near.Equal(PValues(plain), PValues(other), 1e-5);

        static IEnumerable<double> PValues(FittedModel fit) =>
            new FixedEffectInference(fit).Coefficients().Select(one => one.Estimate.PValue!.Value);
    });

    [Fact]
    public void Timestamps_and_a_far_origin_of_the_response_lose_nothing()
    {
        var table = Data.Example("sleepstudy");
        var far = table.Fit("I(Reaction + 1e9) ~ I(1.7e9 + 60*Days) + (I(1.7e9 + 60*Days) | Subject)", Method.Ml);
        var near = table.Fit(Data.Sleep, Method.Ml);
        Near.Equal(near.Criterion!.Value, far.Criterion, 1e-9);
        Near.Equal(near.Variances()[1] / 3600, far.Variances()[1], 1e-6);
    }

    // Bates, Mächler, Bolker and Walker (2015), sections 1.2 and 5.2.
    [Fact]
    public void The_sleep_study_has_its_published_figures()
    {
        var fit = Data.Example("sleepstudy").Fit(Data.Sleep);
        Assert.Equal(1743.6, fit.Criterion!.Value, 0.05);
        Assert.Equal([24.74, 5.92, 25.59], fit.Components.Select(one => Math.Round(one.StandardDeviation, 2)));
        Assert.Equal(0.07, fit.Covariances[0].Correlation!.Value, 0.005);
    }

    [Fact]
    public void Without_random_terms_it_is_least_squares()
    {
        var fit = Data.Csv("y,x 1,0 3,1 2,2 5,3").Fit("y ~ x");
        var slope = new FixedEffectInference(fit).Coefficients()[1].Estimate;
        Near.Equal([1.35, 1.1, Math.Sqrt(1.35 / 5), 2], [fit.Variances()[0], slope.Value, slope.StandardError, slope.Df!.Value]);
    }

    [Fact]
    public void Without_fixed_effects_REML_is_ML()
    {
        var table = Data.TwoWay(new Random(1), 5, 4, 2, 1, 1, 1, 1);
        Near.Equal(table.Fit("y ~ 0 + (1 | a)", Method.Ml).Variances(), table.Fit("y ~ 0 + (1 | a)").Variances());
        Assert.Empty(new FixedEffectInference(table.Fit("y ~ 0 + (1 | a)"), DfMethod.KenwardRoger).Coefficients());
    }

    [Fact]
    public void A_boundary_fit_is_converged_and_explained()
    {
        var fit = Data.Csv("y,g 1,a 5,a 2,b 4,b 0,c 6,c").Fit("y ~ 1 + (1 | g)");
        Assert.True(fit is { Converged: true, IsOnBoundary: true });
        Near.Equal([0, 5.6], fit.Variances());
        Assert.Contains("variance of g is estimated as zero", Assert.Single(fit.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void Replicates_that_are_copies_are_not_passed_off_as_a_fit()
    {
        var fit = Data.Csv("y,g 1,a 1,a 2,b 2,b 7,c 7,c").Fit("y ~ 1 + (1 | g)");
        Assert.False(fit.Converged);
        Assert.Contains("did not converge", fit.Notes[0], StringComparison.Ordinal);
    }

    [Fact]
    public void A_cancelled_fit_stops() => Assert.Throws<OperationCanceledException>(() =>
        Estimator.Estimate(PreparedModel.Create(Data.Example("sleepstudy"), new ModelSpecification(Data.Sleep)),
            null, null, new CancellationToken(true)));
}
