using Varcomp.Models.Batch;
using Varcomp.Models.Estimation;
using Varcomp.Models.Simulation;

namespace Varcomp.Models.Tests;

/// <summary>Related terms against the dense oracle. A singular matrix among other terms has a ridge, which costs it some digits.</summary>
public class RelatedTests
{
    public static TheoryData<string, double> Kinds => new()
    {
        { "animal", 1e-9 }, { "repeated", 1e-9 }, { "traits", 1e-9 }, { "genomic", 1e-5 }, { "several", 1e-5 },
        { "residual", 1e-9 }, { "genomic residual", 1e-5 },
    };

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_fit_is_the_oracles_maximum_and_has_its_inference(string kind, double tolerance) => Plain.ForSeeds(5, random =>
    {
        var (family, model, structures) = Create(kind, random);
        var restricted = random.Next(3) > 0;
        var fit = FittedModel.Fit(family.Table, model, new EstimationOptions { Method = restricted ? Method.Reml : Method.Ml });
        Assert.True(fit.Converged);
        var oracle = new Oracle(family.X, family.Y, structures, Parameters(fit));
        Near.Equal(oracle.Criterion(restricted), fit.Criterion, tolerance);
        Assert.InRange(fit.Criterion!.Value, 0, oracle.At(Truth(kind, structures)).Criterion(restricted));
        var coefficients = new FixedEffectInference(fit).Coefficients();
        Near.Equal(oracle.Beta, coefficients.Select(one => one.Estimate.Value), tolerance);
        Near.Equal(oracle.Phi.Diagonal(), coefficients.Select(one => Math.Pow(one.Estimate.StandardError, 2)), tolerance);
        Near.Equal(oracle.V.Diagonal().Average(), fit.Total.Variance, model.Weights is null ? tolerance : 0.2);
        var (gradient, curved) = (oracle.Gradient(restricted), new CurvedOracle(family.X, family.Y,
            at => Oracle.Combine(structures, at), Vec.Build.Dense(oracle.Parameters)));
        if (fit.IsOnBoundary)
        {
            Assert.All(fit.Components.Index().Where(one => one.Item.Variance == 0 && fit.Covariances.Count == 0),
                one => Assert.True(gradient[one.Index] > 0));
            return;
        }

        var w = model.Residual is null ? oracle.W(restricted) : curved.W(restricted);
        Assert.InRange(gradient * w * gradient, 0, 1e-8);
        Near.Equal(Math.Sqrt(w[0, 0]), fit.Components[0].StandardError, 1e-3);
        Near.Equal(curved.DegreesOfFreedom(2, curved.W(restricted)), coefficients[2].Estimate.Df, 2e-3);
        if (restricted)
        {
            Near.Equal((oracle.Phi + (2 * oracle.Lambda(w))).Diagonal(),
                new FixedEffectInference(fit, DfMethod.KenwardRoger).Coefficients().Select(one => Math.Pow(one.Estimate.StandardError, 2)),
                    1e-4);
        }
    });

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Every_individual_has_the_oracles_effect_error_and_reliability(string kind, double tolerance) => Plain.ForSeeds(2, random =>
    {
        var (family, model, structures) = Create(kind, random);
        var fit = Reloaded(FittedModel.Fit(family.Table, model));
        var oracle = new Oracle(family.X, family.Y, structures, Parameters(fit));
        var (first, theta) = (fit.Components[0], oracle.Parameters);
        var matrix = family.Matrices[first.Group[3..^1]];
        var shared = matrix * (fit.Covariances.Count == 0
            ? theta[0] * family.Z()
            : (theta[0] * family.Z(0)) + (fit.Covariances[0].Covariance * family.Z(1))).Transpose();
        var errors = ((theta[0] * matrix) - (shared * oracle.P * shared.Transpose())).Diagonal();
        var effects = fit.Effects().Where(one => (one.Group, one.Term) == (first.Group, first.Term))
            .OrderBy(one => Family.Individual(one.Level)).ToList();
        Near.Equal(shared * oracle.P * oracle.Y, effects.Select(one => one.Estimate), 10 * tolerance);
        Near.Equal(errors, effects.Select(one => Math.Pow(one.StandardError, 2)), 10 * tolerance);
        Near.Equal(errors.Select((error, i) => theta[0] == 0 ? 0 : 1 - (error / (theta[0] * matrix[i, i]))),
            effects.Select(one => one.Reliability!.Value), 10 * tolerance);
    });

    [Theory]
    [InlineData("animal", "A")]
    [InlineData("genomic", "K")]
    public void An_individual_without_rows_is_predicted_from_its_relatives(string kind, string name)
    {
        var (family, model, structures) = Create(kind, new Random(3));
        var fit = FittedModel.Fit(family.Table, model);
        var (oracle, x) = (new Oracle(family.X, family.Y, structures, Parameters(fit)), Vec.Build.Dense([1, 0, 0.5]));
        var shared = oracle.Parameters[0] * family.Z() * family.Matrices[name].Column(9);
        var left = x - (shared * oracle.Inverse * oracle.X);
        var row = new Predictor(fit.Model, fit.Estimates).Predict(Data.Csv("id,trait,x i9,trait00,0.5")).Rows[0];
        Near.Equal((x * oracle.Beta) + (shared * oracle.P * oracle.Y), row.Value, 1e-5);
        Near.Equal(Math.Sqrt((oracle.Parameters[0] * family.Matrices[name][9, 9]) - (shared * oracle.Inverse * shared)
            + (left * oracle.Phi * left)), row.StandardError, 1e-5);
        Assert.False(row.HasNewLevel);
    }

    [Theory]
    [InlineData("repeated")]
    [InlineData("genomic")]
    [InlineData("several")]
    [InlineData("residual")]
    public void The_score_of_simulated_responses_has_mean_zero(string kind)
    {
        const int Draws = 500;
        var (family, model, structures) = Create(kind, new Random(2));
        var problem = PreparedModel.CreateDesign(family.Table, model).Problem;
        var (point, variance) =
            Engine.Of(problem).Assume(kind == "residual" ? [1, 1, 1, 1, 0.1, 0.3] : Truth(kind, structures), "variances");
        var truth = Fits.Assuming(problem, (point, variance), new double[3], default).Own;
        var (sampler, population) = (ResponseSampler.Of(problem, default), new Population(new double[3], point, variance));
        var scores = Dense.Build.DenseOfRowArrays(Enumerable.Range(0, Draws).Select(i =>
        {
            var drawn = sampler.Draw(population, new Numerics.RandomStream(1, (ulong)i));
            var likelihood = Engine.Of(problem.WithResponse(drawn)).Likelihood(restricted: true, default);
            likelihood.Evaluate(truth.Point);
            return likelihood.Derive(variance / Math.Pow(drawn.ResponseScale, 2)).Gradient;
        }));
        Assert.All(scores.EnumerateColumns(), score => Assert.InRange(score.Sum() / score.L2Norm(), -3.5, 3.5));
    }

    [Theory]
    [InlineData("repeated")]
    [InlineData("genomic")]
    public void A_test_of_the_related_variance_compares_the_fits_with_and_without_it(string kind)
    {
        var (family, model, _) = Create(kind, new Random(4));
        var fit = FittedModel.Fit(family.Table, model);
        var without = Formula.Parse(kind == "genomic" ? "y ~ trait + x" : "y ~ trait + x + (1 | id) + (1 | pen)");
        Near.Equal(FittedModel.Fit(family.Table, model with { Formula = without }).Criterion!.Value - fit.Criterion!.Value,
            new ComponentTests(fit).Tests[0].Statistic, 1e-6, 1e-7);
    }

    [Theory]
    [InlineData("animal")]
    [InlineData("genomic")]
    [InlineData("several")]
    public void A_batch_gives_what_single_fits_do_however_it_is_stored(string kind)
    {
        var (family, model, structures) = Create(kind, new Random(6));
        var table = family.Table;
        table = new Table([.. table.ColumnNames.Skip(1).Select(name => table[name]), .. Enumerable.Range(0, 3).Select(k =>
        {
            family.Draw(Oracle.Combine(structures, Truth(kind, structures)));
            return Column.FromNumbers($"y{k}", [.. family.Y.Select((y, row) => k == 1 && row < 3 ? double.NaN : y)]);
        })]);
        var batch = new ModelBatch(table, new BatchSpecification(model) { Responses = ["y*"] });
        PreparedModel[] models = [.. Enumerable.Range(0, 3).Select(batch.Prepare)];
        Assert.Same(models[0].Problem.Layout, models[2].Problem.Layout);
        var (whole, lean) = (Stored(models, byLevels: true), Stored(models, byLevels: false));
        for (var k = 0; k < models.Length; k++)
        {
            var single = FittedModel.Fit(table, model with { Formula = Formula.Parse($"y{k}{$"{model.Formula}"[1..]}") });
            FittedModel[] fits = [.. new[] { models[k], whole[k]!, lean[k]! }.Select(one => new FittedModel(one, Estimator.Estimate(one)))];
            Assert.All(fits, fit => Near.Equal(single.Variances(), fit.Variances(), 1e-5));
            Near.Equal(single.Effects().Select(one => one.Estimate), fits[1].Effects().Select(one => one.Estimate), 1e-5);
        }
    }

    [Theory]
    [InlineData("related(1 | id, A) + related(1 | id, B)", "id[A] and id[B]")]
    [InlineData("related(1 | id, I) + (1 | id)", "id[I] and id")]
    [InlineData("related(0 + trait | id, I)", "Residual")]
    [InlineData("related(1 | id, A) + (1 | id:trait)", "id:trait has one row")]
    [InlineData("id + related(1 | id, A)", "already account")]
    [InlineData("id + related(1 | id, K)", "already account")]
    public void A_term_that_cannot_be_told_from_another_is_named(string terms, string words)
    {
        var family = new Family(new Random(1), repeats: false);
        family.Relationships["B"] = family.Relationships["A"];
        family.Relationships["I"] = Relationship.FromPedigree(Data.Csv(
            $"id,sire,dam {string.Join(' ', family.Relationships["A"].Individuals.Select(id => $"{id},0,0"))}"));
        var design = PreparedModel.CreateDesign(family.Table, new($"~ {terms}") { Relationships = family.Relationships }).Design;
        Assert.False(design.IsEstimable);
        Assert.Contains(words, design.Findings[0].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void What_rests_on_independent_levels_is_refused_by_name()
    {
        var (family, model, _) = Create("genomic", new Random(1));
        Near.Refuses(() => FittedModel.Fit(family.Table, model, new EstimationOptions { Method = Method.Minque0 }), "a related term");
        Near.Refuses(() => family.Table.Fit("y ~ related(1 | id, A)"), "--pedigree A=FILE");
        Near.Refuses(() => Formula.Parse("y ~ related(1 | id)"), "name of a relationship");
        Near.Refuses(() => Formula.Parse("y ~ related(1 | id:pen, A)"), "one column");
    }

    private static (Family, ModelSpecification, Dense[]) Create(string kind, Random random)
    {
        var family = new Family(random, repeats: !kind.EndsWith("residual", StringComparison.Ordinal));
        var (identity, name) =
            (Dense.Build.DenseIdentity(family.Y.Count), kind.StartsWith("genomic", StringComparison.Ordinal) ? "K" : "A");
        (string Terms, Dense[] Structures) made = kind switch
        {
            "animal" => ("related(1 | id, A)", [family.G("A"), identity]),
            "genomic" => ("related(1 | id, K)", [family.G("K"), family.InverseWeights]),
            "repeated" =>
                ("related(1 | id, A) + (1 | id) + (1 | pen)", [family.G("A"), family.G(null), family.Pens, family.InverseWeights]),
            "several" =>
                ("related(1 | id, K) + related(1 | id, D) + related(1 | id, A)", [family.G("K"), family.G("D"), family.G("A"), identity]),
            "traits" => ("related(0 + trait | id, A) + (1 | pen)",
                [family.G("A", 0), family.G("A", 1), family.Pens, identity, family.G("A", 0, 1)]),
            _ => ($"related(0 + trait | id, {name})",
                [family.G(name, 0), family.G(name, 1), family.G(null, 0), family.G(null, 1), family.G(name, 0, 1), family.G(null, 0, 1)]),
        };
        family.Draw(Oracle.Combine(made.Structures, Truth(kind, made.Structures)));
        return (family, new ModelSpecification($"y ~ trait + x + {made.Terms}")
        {
            Relationships = family.Relationships,
            Weights = kind is "genomic" or "repeated" ? "w" : null,
            Residual = made.Structures.Length == 6 ? "us(trait | id)" : null,
        }, made.Structures);
    }

    // The variances come first, and the covariances after the fourth.
    private static double[] Truth(string kind, Dense[] structures) =>
        [.. structures.Select((_, i) => i >= 4 ? 0.2 : i == 0 && kind != "several" ? 1.5 : 1)];

    private static double[] Parameters(FittedModel fit)
    {
        double Of(string name) => fit.StructureParameters.First(one => one.Name == name).Estimate;
        return fit.StructureParameters.Count == 0 ? fit.Parameters() : [.. fit.Variances()[..2], Of("variance:trait00"),
            Of("variance:trait01"), fit.Covariances[0].Covariance, Of("covariance:trait00:trait01")];
    }

    private static FittedModel Reloaded(FittedModel fit)
    {
        using var file = new MemoryStream();
        new SavedModel(fit.Model, fit.Estimates).Save(file);
        var (model, estimates) = SavedModel.Load(new MemoryStream(file.ToArray()));
        return new FittedModel(model, estimates);
    }

    private static PreparedModel?[] Stored(PreparedModel[] models, bool byLevels)
    {
        using var file = new MemoryStream();
        StoredBatch.Save(file, models, byLevels);
        return StoredBatch.LoadModels(new MemoryStream(file.ToArray()));
    }
}
