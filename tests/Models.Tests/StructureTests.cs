using Varcomp.Models.Simulation;

namespace Varcomp.Models.Tests;

/// <summary>Every kind of structure against the dense oracle. Blocks of 16 visits take the paths for series and grids.</summary>
public class StructureTests
{
    public static TheoryData<string, string, int, int, bool> Models => new()
    {
        { "us", "", 24, 4, false }, { "us", "", 40, 3, true }, { "us", "crossed", 30, 3, false },
        { "cs", "", 20, 4, true }, { "csh", "crossed", 24, 4, false },
        { "ar1", "intercept", 20, 6, false }, { "ar1", "slope", 7, 16, false }, { "ar1", "crossed", 6, 16, true },
        { "ar1h", "", 24, 4, false },
        { "toep", "", 20, 4, false }, { "toeph", "crossed", 28, 3, false }, { "ad", "", 8, 13, false }, { "adh", "", 28, 4, false },
        { "sp_exp", "intercept", 7, 16, false }, { "sp_exp", "", 20, 5, true }, { "sp_gau", "crossed", 3, 30, false },
        { "grid", "", 2, 40, false }, { "grid", "crossed", 5, 20, false }, { "grid", "", 10, 8, true },
        { "diag", "", 20, 3, false }, { "diag", "slope", 20, 5, false }, { "known", "intercept", 25, 3, false },
        { "none", "ar1", 14, 4, false }, { "none", "ar1h", 20, 3, false }, { "none", "cs", 14, 4, false }, { "none", "csh", 20, 3, false },
        { "none", "toep", 16, 4, false }, { "none", "diagh", 20, 3, false }, { "none", "us", 20, 3, false }, { "diag", "rr", 16, 4, false },
    };

    [Theory]
    [MemberData(nameof(Models))]
    public void A_fit_is_the_oracles_maximum_and_has_its_inference(string residual, string terms, int subjects, int visits, bool byArm)
    {
        foreach (var method in (Method[])[Method.Reml, Method.Ml])
        {
            var (trial, fit) = Interior(method, random => new StructuredTrial(random, residual, terms, subjects, visits, byArm));
            var (oracle, restricted) = (OracleAt(trial, fit), method == Method.Reml);
            Near.Equal(oracle.Linear.Criterion(restricted), fit.Criterion, 1e-10);
            var (w, gradient) = (oracle.W(restricted), oracle.Linear.Gradient(restricted));
            Assert.InRange(gradient * w * gradient, 0, 1e-8);
            Assert.All(StructuredTrial.Estimates(fit).Zip(w.Diagonal()), pair =>
                Near.Equal(Math.Sqrt(pair.Second), pair.First.Error, 2e-4));

            var coefficients = new FixedEffectInference(fit).Coefficients();
            Near.Equal(oracle.Linear.Beta, coefficients.Select(one => one.Estimate.Value));
            Near.Equal(oracle.Linear.Phi.Diagonal(), Variances(fit, DfMethod.Satterthwaite));
            Assert.All(coefficients.Index(), one => Near.Equal(oracle.DegreesOfFreedom(one.Index, w), one.Item.Estimate.Df, 5e-4));
            if (!restricted)
                continue;
            var adjusted = oracle.Linear.Phi + (2 * oracle.Linear.Lambda(w));
            Near.Equal(adjusted.Diagonal(), Variances(fit, DfMethod.KenwardRoger), 1e-5);

            // SAS's parameters are the reported ones, except that it takes cs and toep as linear and a spatial kind by its range.
            if (!residual.StartsWith("sp_", StringComparison.Ordinal))
            {
                var isLinear = residual is "cs" or "toep" || terms is "cs" or "toep";
                Near.Equal((isLinear ? adjusted : adjusted - (0.5 * oracle.SecondOrder(w))).Diagonal(),
                    Variances(fit, DfMethod.KenwardRogerSas), 1e-5);
            }
        }
    }

    [Theory]
    [InlineData("sp_exp", 1)]
    [InlineData("sp_gau", 2)]
    public void The_second_order_term_of_a_spatial_kind_is_in_its_range(string kind, int power)
    {
        var (trial, fit) = Interior(Method.Reml, random => new StructuredTrial(random, kind, "", 16, 5));
        var oracle = new CurvedOracle(StructuredTrial.Design(trial.Seen), Response(trial),
            at => trial.V(key => key == "Residual rho" ? Math.Exp(-Math.Pow(at[1], -power)) : at[0], trial.Seen),
            Vec.Build.Dense([fit.StructureParameters[0].Estimate, fit.StructureParameters.Single(one => one.Name == "range").Estimate]));
        var w = oracle.W(restricted: true);
        var adjusted = oracle.Linear.Phi + (2 * oracle.Linear.Lambda(w)) - (0.5 * oracle.SecondOrder(w));
        Near.Equal(adjusted.Diagonal(), Variances(fit, DfMethod.KenwardRogerSas), 1e-5);
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void Row_order_and_units_change_nothing(string residual, string terms, int subjects, int visits, bool byArm)
    {
        var random = new Random(visits + subjects);
        var trial = new StructuredTrial(random, residual, terms, subjects, visits, byArm);
        var (fit, shuffled) = (trial.Fit(), trial.All.ToArray());
        random.Shuffle(shuffled);
        var other = FittedModel.Fit(StructuredTrial.Table(shuffled, unit: 1e9), trial.Specification);
        Assert.True(fit.Converged && other.Converged);
        Near.Equal(fit.Criterion!.Value, other.Criterion - (2 * (trial.Seen.Length - 3) * Math.Log(1e9)), 0, floor: 1e-4);
        Near.Equal(fit.Variances(), other.Variances().Select(variance => variance / 1e18), 1e-4);
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void A_missing_visit_is_predicted_by_kriging_from_a_saved_model(
        string residual, string terms, int subjects, int visits, bool byArm)
    {
        var (trial, fit) = Interior(Method.Reml, random => new StructuredTrial(random, residual, terms, subjects, visits, byArm));
        using var stream = new MemoryStream();
        new SavedModel(fit.Model, fit.Estimates).Save(stream);
        stream.Position = 0;
        var (model, estimates) = SavedModel.Load(stream);
        var wanted = Array.FindAll(trial.All, row => !row.IsSeen && Array.Exists(trial.Seen, seen => seen.Subject == row.Subject));
        var predictions = new Predictor(model, estimates).Predict(StructuredTrial.Table(wanted)).Rows;

        var values = StructuredTrial.Estimates(fit).ToDictionary(one => one.Key, one => one.Value);
        var (n, oracle, joint) = (trial.Seen.Length, OracleAt(trial, fit).Linear, trial.V(key => values[key], [.. trial.Seen, .. wanted]));
        foreach (var (i, x) in StructuredTrial.Design(wanted).EnumerateRowsIndexed())
        {
            var covariances = joint.Column(n + i, 0, n);
            var f = x - (covariances * oracle.Inverse * oracle.X);
            Near.Equal((x * oracle.Beta) + (covariances * (oracle.P * oracle.Y)), predictions[i].Value, 1e-7, floor: 1e-8);
            Near.Equal(Math.Sqrt(joint[n + i, n + i] - (covariances * oracle.Inverse * covariances) + (f * oracle.Phi * f)),
                predictions[i].ObservationError, 1e-7);
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void Power_has_the_oracles_noncentrality_and_degrees_of_freedom(
        string residual, string terms, int subjects, int visits, bool byArm)
    {
        var (trial, fit) = Interior(Method.Reml, random => new StructuredTrial(random, residual, terms, subjects, visits, byArm));
        var scenario = new Scenario([.. StructuredTrial.Estimates(fit).Select(one => one.Value)])
        {
            Coefficients = new Dictionary<string, double> { ["armarm01"] = 0.7 },
        };
        var power = new PowerAnalysis(fit.Model, scenario, Hypothesis.FromText("armarm01 = 0")).Of(TestMethod.Satterthwaite, out _)!;
        var oracle = OracleAt(trial, fit);
        Near.Equal(0.49 / oracle.Linear.Phi[1, 1], power.Noncentrality, 1e-7);
        Near.Equal(oracle.DegreesOfFreedom(1, oracle.Linear.W()), power.DenDf, 1e-4);
    }

    [Theory]
    [InlineData("ar1", "crossed", 4, 16)]
    [InlineData("grid", "", 2, 20)]
    [InlineData("us", "crossed", 20, 3)]
    [InlineData("none", "ar1h", 8, 3)]
    public void Simulated_responses_have_the_covariance_of_the_model(string residual, string terms, int subjects, int visits)
    {
        var trial = new StructuredTrial(new Random(5), residual, terms, subjects, visits);
        var fit = trial.Fit();
        var sampler = ResponseSampler.Of(fit.Model.Problem, default);
        var population = Population.At(fit.Model.Data.Products, fit.Estimates.Data, new double[3]);
        var values = StructuredTrial.Estimates(fit).ToDictionary(one => one.Key, one => one.Value);
        var (root, places) = (trial.V(key => values[key], trial.Seen).Cholesky().Factor.Inverse(), fit.Model.Data.Structured!.Places);

        const int Draws = 4000;
        var whitened = Dense.Build.DenseOfColumnVectors(Enumerable.Range(0, Draws).Select(i =>
        {
            var drawn = sampler.Draw(population, new Numerics.RandomStream(1, (ulong)i));
            var y = drawn.Rows!.Value.T * [.. drawn.LeastSquares, drawn.ResponseScale];
            return root * Vec.Build.Dense(places.Length, row => y[places[row]] / Math.Sqrt(trial.Seen[row].Weight));
        }));
        var error = (whitened.TransposeAndMultiply(whitened) / Draws) - Dense.Build.DenseIdentity(places.Length);
        Assert.InRange(error.Enumerate().Max(Math.Abs), 0, 6 / Math.Sqrt(Draws));
    }

    private static IEnumerable<double> Variances(FittedModel fit, DfMethod method) =>
        new FixedEffectInference(fit, method).Coefficients().Select(one => Math.Pow(one.Estimate.StandardError, 2));

    private static Vec Response(StructuredTrial trial) => Vec.Build.DenseOfEnumerable(trial.Seen.Select(row => row.Y));

    // The oracle's differences need room on both sides of every parameter. Every fit on the way must converge.
    private static (StructuredTrial, FittedModel) Interior(Method method, Func<Random, StructuredTrial> create)
    {
        for (var seed = 0; seed < 40; seed++)
        {
            var trial = create(new Random(seed));
            var fit = trial.Fit(method);
            Assert.True(fit.Converged, $"seed {seed}");
            if (!fit.IsOnBoundary && StructuredTrial.Estimates(fit).TrueForAll(one => Math.Abs(one.Value) > 0.02))
                return (trial, fit);
        }

        throw new InvalidOperationException("Every fit was on the boundary.");
    }

    private static CurvedOracle OracleAt(StructuredTrial trial, FittedModel fit)
    {
        var estimates = StructuredTrial.Estimates(fit);
        var places = estimates.Index().ToDictionary(one => one.Item.Key, one => one.Index);
        return new CurvedOracle(StructuredTrial.Design(trial.Seen), Response(trial), at => trial.V(key => at[places[key]], trial.Seen),
            Vec.Build.DenseOfEnumerable(estimates.Select(one => one.Value)));
    }
}
