namespace Varcomp.Models.Tests.Support;

/// <summary>Seeded two-arm trials of ten visits, in which at each visit up to a quarter of the subjects leave for good.</summary>
internal static class DropoutTrial
{
    public static ModelSpecification Model { get; } = new("y ~ baseline + arm * visit") { Residual = "us(visit | id)" };

    public static Table Create(int seed)
    {
        var random = new Random(seed);
        var (subjects, hazard) = (random.Next(60, 301), 0.1 + (0.15 * random.NextDouble()));
        var (rho, growth, gaps) = (0.3 + (0.68 * random.NextDouble()), 1 + (0.3 * random.NextDouble()), random.Next(2) * 0.1);
        List<(int Id, int Visit, double Baseline, double Y)> rows = [];
        for (var id = 0; id < subjects; id++)
        {
            var draws = random.Normals(13);
            for (var (visit, series) = (0, draws[12]); visit < 10; visit++)
            {
                series = (rho * series) + (Math.Sqrt(1 - (rho * rho)) * draws[visit]);
                if (random.NextDouble() >= gaps)
                    rows.Add((id, visit, draws[10], (0.5 * draws[10]) + (0.1 * visit * (id % 2))
                        + (Math.Pow(growth, visit) * (series + (0.6 * draws[11])))));

                // Those who do badly leave more often.
                if (random.NextDouble() < hazard * (series < 0 ? 1.4 : 0.6))
                    break;
            }
        }

        return new Table(Data.Labels("id", rows.Select(row => row.Id)), Data.Labels("arm", rows.Select(row => row.Id % 2)),
            Data.Labels("visit", rows.Select(row => row.Visit)), Column.FromNumbers("baseline", rows.Select(row => row.Baseline).ToArray()),
            Column.FromNumbers("y", rows.Select(row => row.Y).ToArray()));
    }

    /// <summary>"converged", "named" when an error or the note names a visit, or else what was said.</summary>
    public static string Outcome(Table table)
    {
        var model = PreparedModel.Create(table, Model);
        var fit = model.Design.IsEstimable ? new FittedModel(model, Estimator.Estimate(model)) : null;
        var said = fit is null ? model.Design.Findings[0].Message : fit.Notes[0];
        return fit is { Converged: true } ? "converged" : said.Contains("visit0", StringComparison.Ordinal) ? "named" : said;
    }
}
