using Varcomp.Models;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>
/// Adjusts p-values across a batch without holding its lines: give it every line to gather, then the same lines in order to adjust.
/// Fits that did not converge are in no family.
/// </summary>
internal sealed class TestFamilies
{
    private const double Level = 0.05;

    private readonly OrderedDictionary<string, Family> _families = [];

    private delegate void Visitor(string kind, string name, double pValue, Action<double> setAdjusted);

    public void Gather(Result line) => Visit(line, (kind, name, pValue, _) =>
    {
        if (!_families.TryGetValue($"{kind} {name}", out var family))
            _families[$"{kind} {name}"] = family = new Family(kind, name);
        family.PValues.Add(pValue);
        if (pValue < family.Least)
            (family.Least, family.Strongest) = (pValue, line.Key);
    });

    public void Adjust(Result line) => Visit(line, (kind, name, _, setAdjusted) =>
    {
        var family = _families[$"{kind} {name}"];
        setAdjusted(family.Adjusted[family.Done++]);
    });

    public IEnumerable<TestFamily> Describe() => _families.Values.Select(family => new TestFamily
    {
        Kind = family.Kind,
        Name = family.Name,
        Tests = family.PValues.Count,
        Significant = family.PValues.Count(p => p <= Level),
        Discoveries = family.Adjusted.Count(p => p <= Level),
        LeastAdjustedPValue = family.Adjusted.Min(),
        Strongest = family.Strongest,
    });

    private static void Visit(Result line, Visitor visit)
    {
        if (line is not { Fit.Converged: true, Inference: { } inference })
            return;
        foreach (var row in inference.Coefficients.Where(row => row.HasPValue))
            visit("coefficient", row.Name, row.PValue, p => row.AdjustedPValue = p);
        foreach (var row in inference.Anova.Where(row => row.HasPValue))
            visit("term", row.Term, row.PValue, p => row.AdjustedPValue = p);
        foreach (var row in inference.Tests.Where(row => row.HasPValue))
            visit("test", row.Method, row.PValue, p => row.AdjustedPValue = p);
        foreach (var row in inference.Contrasts.Where(row => row.HasPValue))
        {
            var name = $"{Within(row.Term, row.By)}: {row.Level} - {row.OtherLevel}";
            visit(row.OfTrends ? "trend-contrast" : "contrast", name, row.PValue, p => row.AdjustedPValue = p);
        }

        foreach (var row in inference.Trends.Where(row => row.HasPValue))
            visit("trend", Within(row.Term, row.By), row.PValue, p => row.AdjustedPValue = p);
        foreach (var row in inference.ComponentTests.Where(row => row.HasPValue))
            visit("component-test", BatchLines.ComponentName(row.Group, row.Term), row.PValue, p => row.AdjustedPValue = p);
    }

    private static string Within(string term, string by) => by is "" ? term : $"{term} | {by}";

    private sealed record Family(string Kind, string Name)
    {
        public List<double> PValues { get; } = [];

        public double[] Adjusted => field ??= FalseDiscovery.Adjust(PValues);

        public int Done { get; set; }

        public double Least { get; set; } = double.PositiveInfinity;

        public BatchKey? Strongest { get; set; }
    }
}
