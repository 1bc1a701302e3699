namespace Varcomp.Models.Tests.Support;

/// <summary>Seeded yes-or-no designs with few rows a level and often few events, where fits are known to fail.</summary>
internal static class SparseBinary
{
    public const string Converged = "converged", Unexplained = "no cause named";

    public static string[] Kinds { get; } = ["(1 | a)", "(1 | a) + (1 | b)", "(1 | c / a)", "(x | a)"];

    public static PreparedModel Create(int seed)
    {
        var random = new Random(seed);
        var (levels, most) = (random.Next(6, 61), random.Next(2, 9));
        int[] a = [.. Enumerable.Range(0, levels).SelectMany(level => Enumerable.Repeat(level, random.Next(1, most + 1)))];
        var (b, x, kind) = (Array.ConvertAll(a, _ => random.Next(8)), random.Normals(a.Length), seed % Kinds.Length);
        double[] own = random.Normals(levels, 3 * random.NextDouble()), other = random.Normals(levels, kind == 0 ? 0 : random.NextDouble());
        var (intercept, slope) = (-3.5 * random.NextDouble(), 1.5 * random.NextDouble());
        double[] y = [.. a.Select((level, row) => intercept + (slope * x[row]) + (level % 2 * 0.5) + own[level]
                + (kind == 1 ? other[b[row] % levels] : kind == 2 ? other[level % 5] : other[level] * x[row]))
            .Select(eta => random.NextDouble() * (1 + Math.Exp(-eta)) < 1 ? 1.0 : 0)];
        var table = new Table(Column.FromNumbers("y", y), Column.FromNumbers("x", x), Data.Labels("a", a), Data.Labels("b", b),
            Data.Labels("c", a.Select(level => level % 5)), Data.Labels("arm", a.Select(level => level % 2)));
        var link = (LinkFunction)(1 + (seed / Kinds.Length % 3));
        return PreparedModel.Create(table, new($"y ~ x + arm + {Kinds[kind]}") { Family = ResponseFamily.Binomial, Link = link });
    }

    /// <summary>How the analysis ends: converged, with an error's code, or with or without a cause for not converging.</summary>
    public static (string Ending, FittedModel? Fit) Judge(PreparedModel model)
    {
        if (!model.Design.IsEstimable)
            return (model.Design.Findings[0].Code, null);
        var fit = new FittedModel(model, Estimator.Estimate(model));
        var grows = fit.Notes[0].Contains("keeps growing", StringComparison.Ordinal);
        return (fit.Converged ? Converged : grows ? "a variance keeps growing" : Unexplained, fit);
    }
}
