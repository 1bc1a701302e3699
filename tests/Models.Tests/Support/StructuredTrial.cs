namespace Varcomp.Models.Tests.Support;

/// <summary>
/// Subjects at visits, some of them missing, with a model for them and its V written out by hand from the reported parameters.
/// </summary>
internal sealed class StructuredTrial
{
    private readonly string _residual;
    private readonly string _random;
    private readonly bool _byArm;
    private readonly Row[] _rows;

    /// <param name="residual">A kind, "grid", or "none".</param>
    /// <param name="terms">"", "intercept", "slope", "crossed", or a tag for a term over the visits.</param>
    public StructuredTrial(Random random, string residual, string terms, int subjects = 24, int visits = 4, bool byArm = false)
    {
        (_residual, _random, _byArm, IsWeighted) = (residual, terms, byArm, random.Next(2) == 0);
        var copies = residual is "none" or "diag" && IsTagged ? 2 : 1;
        var times = Enumerable.Range(0, visits).Select(visit => visit + (0.6 * random.NextDouble())).ToArray();
        _rows =
        [
            .. from subject in Enumerable.Range(0, subjects)
               from visit in Enumerable.Range(0, visits)
               from copy in Enumerable.Range(0, copies)
               select new Row(subject, visit, times[visit], random.NextDouble(), random.Next(6), random.Normals(1)[0],
                   IsWeighted ? Math.Exp(random.Normals(1, 0.4)[0]) : 1, subject < 2 && residual != "grid" || random.Next(6) > 0),
        ];
        var all = Design(_rows) * Vec.Build.Dense([3, 0.5, 1]);
        var root = V(Truth, _rows).Cholesky().Factor;
        foreach (var (row, y) in _rows.Zip(all + (root * Vec.Build.Dense(random.Normals(_rows.Length)))))
            row.Y = y;
        Seen = Array.FindAll(_rows, row => row.IsSeen);
    }

    public bool IsWeighted { get; }

    public Row[] All => _rows;

    public Row[] Seen { get; }

    public ModelSpecification Specification =>
        new($"y ~ arm + x{RandomText}") { Weights = IsWeighted ? "w" : null, Residual = ResidualText };

    private bool IsTagged => _random is not ("" or "intercept" or "slope" or "crossed");

    private string RandomText => _random switch
    {
        "" => "",
        "intercept" => " + (1 | id)",
        "slope" => " + (x | id)",
        "crossed" => " + (1 | rater) + (0 + x | id)",
        _ => $" + {_random.TrimEnd('h')}(0 + visit | "
            + $"id{(_random is "us" or "rr" ? "" : $", hom = {(_random[^1] == 'h' ? "FALSE" : "TRUE")}")})",
    };

    private string? ResidualText => (_residual, _byArm ? "arm / id" : "id") switch
    {
        ("none", _) => null,
        ("diag", _) => "diag(visit)",
        ("known", _) => "known(v)",
        ("grid", var block) => $"ar1(line | {block}):ar1(place | {block})",
        ("sp_exp", var block) => $"sp_exp(time | {block})",
        ("sp_gau", var block) => $"sp_gau(time, side | {block})",
        (_, var block) => $"{_residual}(visit | {block})",
    };

    public static Dense Design(Row[] rows) =>
        Dense.Build.Dense(rows.Length, 3, (i, j) => j == 0 ? 1 : j == 1 ? rows[i].Subject % 2 : rows[i].X);

    /// <summary>Plausible values for every parameter by its key.</summary>
    public static double Truth(string key) => key switch
    {
        _ when key.Contains("covariance") => 0.3,
        _ when key.Contains("loading") => 0.9 - (0.1 * key.Sum(c => c % 7) % 1.3),
        _ when key.Contains("rho") => key.Contains("rho:") && key[^1] is >= '2' and <= '9' ? 0.2 : 0.45,
        _ => 1 + (0.1 * (key[^1] % 4)),
    };

    /// <summary>The fit's values by key, in the order that --variances takes them.</summary>
    public static List<(string Key, double Value, double? Error)> Estimates(FittedModel fit)
    {
        var tagged = fit.StructureParameters.Select(one => one.Group).ToHashSet();
        return
        [
            .. fit.Components.Where(one => !tagged.Contains(one.Group) && one.Group != "Residual")
                .Select(one => ($"{one.Group} {one.Term}", one.Variance, one.StandardError)),
            .. fit.StructureParameters.Where(one => one.Name != "range")
                .Select(one => ($"{one.Group}{one.By} {one.Name}", one.Estimate, one.StandardError)),
            .. fit.Covariances.Where(one => !tagged.Contains(one.Group))
                .Select(one => ($"{one.Group} covariance", one.Covariance, one.StandardError)),
        ];
    }

    public static Table Table(Row[] rows, double unit = 1)
    {
        Column Numbers(string name, Func<Row, double> value) => Column.FromNumbers(name, Array.ConvertAll(rows, row => value(row)));
        return new Table(
            Numbers("y", row => row.IsSeen ? unit * row.Y : double.NaN), Numbers("x", row => row.X), Numbers("w", row => row.Weight),
            Numbers("time", row => row.Time), Numbers("side", row => row.Side), Numbers("v", row => unit * unit * (0.5 + row.Side)),
            Numbers("line", row => row.Visit / 4), Numbers("place", row => row.Visit % 4),
            Column.FromText("visit", rows.Select(row => Name(row.Visit))), Data.Labels("id", rows.Select(row => row.Subject)),
            Data.Labels("arm", rows.Select(row => row.Subject % 2)), Data.Labels("rater", rows.Select(row => row.Rater)));
    }

    public FittedModel Fit(Method method = Method.Reml) =>
        FittedModel.Fit(Table(_rows), Specification, new EstimationOptions { Method = method });

    public Dense V(Func<string, double> value, Row[] rows) => Random(value, rows) + Residual(value, rows);

    public Dense Random(Func<string, double> value, Row[] rows) => Dense.Build.Dense(rows.Length, rows.Length, (i, j) =>
    {
        var (a, b) = (rows[i], rows[j]);
        var shared = _random == "crossed" && a.Rater == b.Rater ? value("rater (Intercept)") : 0;
        return shared + (a.Subject != b.Subject ? 0 : _random switch
        {
            "" => 0,
            "intercept" => value("id (Intercept)"),
            "slope" => value("id (Intercept)") + (value("id covariance") * (a.X + b.X)) + (value("id x") * a.X * b.X),
            "crossed" => value("id x") * a.X * b.X,
            _ => Entry(_random, name => value($"id {name}"), a, b),
        });
    });

    public Dense Residual(Func<string, double> value, Row[] rows) => Dense.Build.Dense(rows.Length, rows.Length, (i, j) =>
    {
        var (a, b) = (rows[i], rows[j]);
        double Own(string name) => value($"Residual{(_byArm ? $"arm0{a.Subject % 2}" : "")} {name}");
        return (_residual switch
        {
            _ when a.Subject != b.Subject || (i != j && _residual is "none" or "diag" or "known") => 0,
            "known" => 0.5 + a.Side,
            "none" => Own("variance"),
            _ => Entry(_residual == "diag" ? "diagh" : _residual, Own, a, b),
        }) / Math.Sqrt(a.Weight * b.Weight);
    });

    // Labels that sort otherwise as text than by their numbers.
    private static string Name(int visit) => $"Week {4 * visit}";

    private static double Entry(string kind, Func<string, double> value, Row a, Row b)
    {
        var (low, high) = (Math.Min(a.Visit, b.Visit), Math.Max(a.Visit, b.Visit));
        if (kind == "us")
            return value(low == high ? $"variance:{Name(low)}" : $"covariance:{Name(low)}:{Name(high)}");
        if (kind == "rr")
            return Enumerable.Range(1, Math.Min(2, low + 1)).Sum(k =>
                value($"loading:{Name(low)}:{k}") * value($"loading:{Name(high)}:{k}"));
        var scale = kind[^1] == 'h' ? Math.Sqrt(value($"variance:{Name(low)}") * value($"variance:{Name(high)}")) : value("variance");
        return scale * (low == high ? 1 : kind.TrimEnd('h') switch
        {
            "diag" => 0,
            "cs" => value("rho"),
            "ar1" => Math.Pow(value("rho"), high - low),
            "toep" => value($"rho:{high - low}"),
            "ad" => Enumerable.Range(low + 1, high - low).Aggregate(1.0, (product, k) => product * value($"rho:{k}")),
            "sp_exp" => Math.Pow(value("rho"), Math.Abs(a.Time - b.Time)),
            "sp_gau" => Math.Pow(value("rho"), Math.Pow(a.Time - b.Time, 2) + Math.Pow(a.Side - b.Side, 2)),
            _ => Math.Pow(value("rho:line"), (high / 4) - (low / 4)) * Math.Pow(value("rho:place"), Math.Abs((high % 4) - (low % 4))),
        });
    }

    internal sealed record Row(int Subject, int Visit, double Time, double Side, int Rater, double X, double Weight, bool IsSeen)
    {
        public double Y { get; set; }
    }
}
