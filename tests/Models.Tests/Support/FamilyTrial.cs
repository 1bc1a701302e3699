using MathNet.Numerics.Distributions;

namespace Varcomp.Models.Tests.Support;

/// <summary>A seeded, unbalanced table for one family and one kind of random terms, with its covariance written out in full.</summary>
internal sealed class FamilyTrial
{
    private const int Rows = 60;

    private readonly string _kind;
    private readonly int[] _b, _visit;
    private readonly double[] _x, _offset;

    /// <param name="family">A link for a binomial, with "binary" for single trials.</param>
    public FamilyTrial(string family, string kind, int seed)
    {
        var random = new Random(seed);
        var (kindOfFamily, link) = Parse(family);
        (_kind, _x, _offset) = (kind, random.Normals(Rows, 0.7), random.Normals(Rows, 0.2));
        (A, _b, _visit) = (Codes(row => row < 24 ? row % 12 : random.Next(12)), Codes(_ => random.Next(7)), Codes(_ => random.Next(3)));
        var (first, second, dispersion) =
            (0.3 + (0.5 * random.NextDouble()), 0.2 + (0.3 * random.NextDouble()), seed % 2 == 0 ? 0.03 : 0.4);
        HasDispersion = kindOfFamily is ResponseFamily.NegativeBinomial or ResponseFamily.Gamma;
        double[] own = kind switch { "none" => [], "one" or "only slope" => [first], _ => [first, second] };
        Truth = [.. own, .. HasDispersion ? [dispersion] : Array.Empty<double>(), .. kind == "slope" ? [0.1] : Array.Empty<double>()];
        Coefficients = [kindOfFamily == ResponseFamily.Binomial ? -0.3 : seed % 3 == 0 ? 3.5 : 1, 0.5];
        var root = (Covariance(Truth) + (1e-9 * Dense.Build.DenseIdentity(Rows))).Cholesky().Factor;
        var eta = Mean(Coefficients) + (root * Vec.Build.Dense(random.Normals(Rows)));
        var trials = Array.ConvertAll(_x, _ => kindOfFamily == ResponseFamily.Binomial && family != "binary" ? 1.0 + random.Next(9) : 1);
        var weights = Array.ConvertAll(_x, _ => seed % 2 == 0 ? 1 : 0.5 + random.NextDouble());
        double[] y = [.. eta.Select(one => LaplaceOracle.Mean(link, one)).Select((mean, row) => kindOfFamily switch
        {
            ResponseFamily.Binomial => Binomial.Sample(random, mean, (int)trials[row]),
            ResponseFamily.Poisson => Poisson.Sample(random, mean),
            ResponseFamily.NegativeBinomial => Poisson.Sample(random, Gamma.Sample(random, 1 / dispersion, 1 / (dispersion * mean))),
            _ => Gamma.Sample(random, 1 / dispersion, 1 / (dispersion * mean)),
        })];
        Oracle = new LaplaceOracle(kindOfFamily, link, y, trials, weights);
        Table = new Table(Column.FromNumbers("y", y), Column.FromNumbers("n", trials), Column.FromNumbers("w", weights),
            Column.FromNumbers("x", _x), Column.FromNumbers("o", _offset), Data.Labels("a", A), Data.Labels("b", _b),
                Data.Labels("v", _visit));
        Model = new ModelSpecification($"{(trials.Max() > 1 ? "cbind(y, n - y)" : "y")} ~ x + offset(o){Terms}")
        {
            Family = kindOfFamily,
            Link = link,
            Weights = seed % 2 == 0 ? null : "w",
        };
    }

    public static string[] Families { get; } = ["binary", "logit", "probit", "cloglog", "poisson", "negative-binomial", "gamma"];

    public static string[] Kinds { get; } = ["none", "one", "crossed", "nested", "slope", "ar1", "cs"];

    public Table Table { get; }

    public ModelSpecification Model { get; }

    public LaplaceOracle Oracle { get; }

    public bool HasDispersion { get; }

    /// <summary>As --variances takes them.</summary>
    public double[] Truth { get; }

    public double[] Coefficients { get; }

    public int[] A { get; }

    /// <summary>What multiplies the effect of a in a model of one scalar term.</summary>
    public double[] Z => _kind == "only slope" ? _x : Array.ConvertAll(_x, _ => 1.0);

    private string Terms => _kind switch
    {
        "none" => "",
        "one" => " + (1 | a)",
        "only slope" => " + (0 + x | a)",
        "crossed" => " + (1 | a) + (1 | b)",
        "nested" => " + (1 | a / v)",
        "slope" => " + (x | a)",
        _ => $" + {_kind}(0 + v | a, hom = TRUE)",
    };

    public Vec Mean(double[] coefficients) => Vec.Build.Dense(Rows, row => coefficients[0] + (coefficients[1] * _x[row]) + _offset[row]);

    public double Dispersion(double[] values) => !HasDispersion ? 0 : values[_kind == "slope" ? ^2 : ^1];

    public Dense Covariance(double[] values) => Dense.Build.Dense(Rows, Rows, (i, j) => _kind switch
    {
        "crossed" => (A[i] == A[j] ? values[0] : 0) + (_b[i] == _b[j] ? values[1] : 0),
        _ when _kind == "none" || A[i] != A[j] => 0,
        "one" => values[0],
        "only slope" => values[0] * _x[i] * _x[j],
        "nested" => values[0] + (_visit[i] == _visit[j] ? values[1] : 0),
        "slope" => values[0] + (values[1] * _x[i] * _x[j]) + (values[^1] * (_x[i] + _x[j])),
        "ar1" => values[0] * Math.Pow(values[1], Math.Abs(_visit[i] - _visit[j])),
        _ => values[0] * (_visit[i] == _visit[j] ? 1 : values[1]),
    });

    /// <summary>A fit's parameters in the order of <see cref="Truth"/>.</summary>
    public double[] Values(FittedModel fit) => _kind is "ar1" or "cs"
        ? [.. fit.StructureParameters.Select(one => one.Estimate)]
        : [.. fit.Variances()[..^1], .. fit.StructureParameters.Select(one => one.Estimate),
            .. fit.Covariances.Select(one => one.Covariance)];

    public double Laplace(double[] values, double[] coefficients) =>
        Oracle.Laplace(Mean(coefficients), Covariance(values), Dispersion(values)).Criterion;

    private static int[] Codes(Func<int, int> code) => [.. Enumerable.Range(0, Rows).Select(code)];

    private static (ResponseFamily, LinkFunction) Parse(string family) => family switch
    {
        "binary" or "logit" => (ResponseFamily.Binomial, LinkFunction.Logit),
        "probit" => (ResponseFamily.Binomial, LinkFunction.Probit),
        "cloglog" => (ResponseFamily.Binomial, LinkFunction.Cloglog),
        "poisson" => (ResponseFamily.Poisson, LinkFunction.Log),
        "gamma" => (ResponseFamily.Gamma, LinkFunction.Log),
        _ => (ResponseFamily.NegativeBinomial, LinkFunction.Log),
    };
}
