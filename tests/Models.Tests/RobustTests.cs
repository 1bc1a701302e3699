using MathNet.Numerics.LinearAlgebra;

namespace Varcomp.Models.Tests;

public class RobustTests
{
    private const string Growth = "distance ~ age * Sex";

    private static readonly Table Gapped = Data.Example("orthodont").Subset([.. Enumerable.Range(0, 108).Where(row => row % 7 != 3)]);

    // The errors and degrees of freedom of age:SexMale, then Hotelling's test of both effects of sex, by clubSandwich 0.5.8.
    [Theory]
    [InlineData(null, RobustType.Cr2, 0.14282847171, 20.64859323842, 5.18555536326, 20.31111861363)]
    [InlineData(null, RobustType.Cr0, 0.13691446813, 20.95458277134, 5.67162484172, 20.56623809897)]
    [InlineData("ar1h(age | Subject)", RobustType.Cr2, 0.1383987246, 21.3615688831, 5.21148959656, 20.42576289064)]
    [InlineData("ar1h(age | Subject)", RobustType.Cr0, 0.13314227947, 21.61644756543, 5.69059865188, 20.66711890591)]
    public void Errors_and_tests_are_those_of_clubSandwich(
        string? residual, RobustType type, double error, double df, double f, double denDf)
    {
        var model =
            new ModelSpecification(residual is null ? $"{Growth} + (1 | Subject)" : Growth) { Residual = residual, Clusters = "Subject" };
        var inference = FixedEffectInference.Robust(FittedModel.Fit(Gapped, model), type);
        var (last, test) = (inference.Coefficients()[3].Estimate, inference.Test(Hypothesis.FromText("SexMale = age:SexMale = 0")));
        Near.Equal(error, last.StandardError, 1e-5);
        Near.Equal([df, f, denDf], [last.Df!.Value, test.Statistic!.Value, test.DenDf!.Value], 1e-5);
        var contrast = Assert.Single(inference.Trends("age | Sex").Contrasts).Estimate!;
        Near.Equal([last.StandardError, last.Df.Value], [contrast.StandardError, contrast.Df!.Value]);
    }

    // The clusters are several times as large as the bases that their adjustments are found in.
    [Theory]
    [InlineData("y ~ x + arm + (1 | c) + (1 | c:inner)", null, null)]
    [InlineData("y ~ x + arm + (1 | c)", null, "w")]
    [InlineData("y ~ x + c + (1 | c:inner)", null, "w")]
    [InlineData("y ~ x + arm", null, "w")]
    [InlineData("y ~ x + arm + (1 | c)", "ar1(time | c)", "w")]
    [InlineData("y ~ x + arm", "ar1(line | c):ar1(place | c)", null)]
    public void Large_clusters_match_the_definition_with_whole_matrices(string formula, string? residual, string? weights)
    {
        var random = new Random(5);
        int[] rows = [.. Enumerable.Range(0, 400).Where(row => random.NextDouble() < 0.9 - (row / 80 * 0.1))];
        double[] x = random.Normals(rows.Length), w = [.. random.Normals(rows.Length, 0.7).Select(Math.Exp)];
        double[] noise = random.Normals(401), inner = random.Normals(80);
        int Cluster(int i) => rows[i] / 80;
        var y = rows.Select((row, i) => x[i] + noise[row] + noise[row + 1] + inner[row / 5] + (2 * inner[Cluster(i)])).ToArray();
        var table = new Table(Column.FromNumbers("y", y), Column.FromNumbers("x", x), Column.FromNumbers("w", w),
            Data.Labels("c", rows.Select(row => row / 80)), Data.Labels("arm", rows.Select(row => row / 80 % 2)),
            Data.Labels("inner", rows.Select(row => row / 5)), Data.Labels("time", rows.Select(row => row % 80)),
            Data.Labels("line", rows.Select(row => row % 80 / 8)), Data.Labels("place", rows.Select(row => row % 8)));
        var fit = FittedModel.Fit(table, new ModelSpecification(formula) { Residual = residual, Weights = weights, Clusters = "c" });

        double Variance(string group) => fit.Components.FirstOrDefault(one => one.Group == group)?.Variance ?? 0;
        double Rho(string name, int lag) =>
            Math.Pow(fit.StructureParameters.FirstOrDefault(one => one.Name == name)?.Estimate ?? 0, Math.Abs(lag));
        double Correlation(int a, int b) =>
            residual?.Length > 20 ? Rho("rho:line", (a / 8) - (b / 8)) * Rho("rho:place", (a % 8) - (b % 8)) : Rho("rho", a - b);
        var v = Dense.Build.Dense(rows.Length, rows.Length, (i, j) => Cluster(i) != Cluster(j) ? 0
            : Variance("c") + (rows[i] / 5 == rows[j] / 5 ? Variance("c:inner") : 0)
                + (Variance("Residual") * Correlation(rows[i], rows[j]) / (weights is null ? 1 : Math.Sqrt(w[i] * w[j]))));
        var byCluster = fit.Model.Design.FixedRank > 3;
        var design = Dense.Build.Dense(rows.Length, fit.Model.Design.FixedRank,
            (i, j) => j == 0 ? 1 : j == 1 ? x[i] : byCluster ? (Cluster(i) == j - 1 ? 1 : 0) : Cluster(i) % 2);
        var (errors, df) = Cr2(new Oracle(design, Vec.Build.Dense(y), [v], [1]), [.. rows.Select(row => row / 80)]);

        var inference = FixedEffectInference.Robust(fit);
        Near.Equal(errors, inference.Coefficients().Select(one => one.Estimate.StandardError), 1e-6);
        Near.Equal(df, inference.Coefficients().Select(one => one.Estimate.Df!.Value), 1e-6);
        Assert.Equal(byCluster, inference.Notes.Any(note => note.Contains("one level of c alone", StringComparison.Ordinal)));
    }

    [Fact]
    public void More_equations_than_the_clusters_can_test_get_no_p_value()
    {
        var table = Data.TwoWay(new Random(1), 6, 3, 2, 1, 1, 1, 1);
        var fit = FittedModel.Fit(table, new ModelSpecification("y ~ a + (1 | b)") { Clusters = "b" });
        var test = Assert.Single(FixedEffectInference.Robust(fit).TermTests(3)).Test;
        Assert.True(test is { PValue: null, Note: "The clusters are too few for a robust test of 5 equations." });
    }

    [Fact]
    public void Clusters_survive_a_prepared_model_but_leave_no_rows_in_a_saved_one()
    {
        var fit = FittedModel.Fit(Gapped, new ModelSpecification($"{Growth} + (1 | Subject)") { Clusters = "Subject" });
        using MemoryStream prepared = new(), saved = new();
        fit.Model.Save(prepared);
        new SavedModel(fit.Model, fit.Estimates).Save(saved);
        prepared.Position = saved.Position = 0;
        Assert.Equal(FixedEffectInference.Robust(fit).Coefficients(),
            FixedEffectInference.Robust(new FittedModel(PreparedModel.Load(prepared), fit.Estimates)).Coefficients());
        Near.Refuses(() => FixedEffectInference.Robust(new FittedModel(SavedModel.Load(saved).Model, fit.Estimates)), "without clusters");
    }

    [Theory]
    [InlineData("y ~ (1 | g)", null, "c", "g crosses the clusters of --robust c: its level 'a' has rows in 'p' and in 'q'")]
    [InlineData("y ~ 1", "cs(t | g)", "c", "g crosses the clusters")]
    [InlineData("y ~ 1", "ar1(y)", "c", "correlates all rows")]
    [InlineData("y ~ 1", null, "gaps", "gaps is missing on line 3")]
    [InlineData("y ~ 1", null, "one", "at least two clusters")]
    [InlineData("y ~ 1", null, "school", "no column 'school'")]
    public void Clusters_that_are_not_independent_or_not_known_are_refused(string formula, string? residual, string clusters, string cause)
    {
        var table = Data.Csv("y,g,t,c,gaps,one 1,a,1,p,p,z 3,b,1,p,,z 2,a,2,q,q,z 7,b,2,q,q,z");
        Near.Refuses(() =>
            PreparedModel.Create(table, new ModelSpecification(formula) { Residual = residual, Clusters = clusters }), cause);
    }

    // Pustejovsky and Tipton (2018), with A = D'(D(V − XΦX')D')^−½·D for V = D'D.
    private static (double[] Errors, double[] Df) Cr2(Oracle fit, int[] clusters)
    {
        var (left, residuals) = (fit.V - (fit.X * fit.Phi * fit.X.Transpose()), fit.Y - (fit.X * fit.Beta));
        var weights = clusters.Distinct().Select(cluster =>
        {
            int[] own = [.. Enumerable.Range(0, clusters.Length).Where(row => clusters[row] == cluster)];
            var take = Dense.Build.Dense(own.Length, clusters.Length, (i, j) => own[i] == j ? 1 : 0);
            var root = (take * fit.V * take.Transpose()).Cholesky().Factor.Transpose();
            var eigen = (root * take * left * take.Transpose() * root.Transpose()).Evd(Symmetricity.Symmetric);
            var power = eigen.EigenVectors * eigen.D.Map(value => value > 1e-9 ? 1 / Math.Sqrt(value) : 0) * eigen.EigenVectors.Transpose();
            return take.Transpose() * (root.Transpose() * power * root * (take * (fit.Inverse * fit.X * fit.Phi)));
        }).ToList();
        var byCoefficient = Enumerable.Range(0, fit.X.ColumnCount)
            .Select(j => Dense.Build.DenseOfRowVectors(weights.Select(one => one.Column(j))));
        return ([.. byCoefficient.Select(g => (g * residuals).L2Norm())],
            [.. byCoefficient.Select(g => g * left * g.Transpose()).Select(omega => Math.Pow(omega.Trace() / omega.FrobeniusNorm(), 2))]);
    }
}
