using System.Text.Json.Nodes;

namespace Varcomp.Benchmarks;

/// <summary>The iterative algorithm beside the exact one, and on crossings that have no factor.</summary>
internal static class IterativeBenchmarks
{
    public static void Measure(Bench bench)
    {
        string[] Fit(string table) => ["fit", bench.Table(table), "--formula", "y ~ 1 + (1 | user) + (1 | item)"];
        var exact = Bench.Ours(Fit("crossed1m"));
        Bench.Header("Iterative fits; errors are the largest over the variances, in standard errors", "Table", "Fit, s",
            "Whole process, s", "Over the exact fit of crossed1m", "Peak, MB", "Probes", "Reported error", "Distance from the exact fit");
        foreach (var table in (string[])["crossed1m", "crossed2m", "crossed10m"])
        {
            string[] fit = [.. Fit(table), "--algorithm", "iterative"];
            var runs = bench.Repeat(() => Bench.Ours(fit));
            var reported = runs.Median(run => Figures(run, "monteCarloError").Zip(Figures(run, "standardError"), (a, b) => a / b).Max());
            var distance = table == "crossed1m" ? runs.Median(run => Distance(run, exact)) : (double?)null;
            Bench.Row(table, $"{runs.FitSeconds:0.00}", $"{runs.Seconds:0.00}", $"{runs.FitSeconds / exact["timing.fitSeconds"]:0.00}",
                $"{runs.Megabytes:0}", $"{runs["fit.monteCarlo.probes"]}", $"{reported:0.000}", $"{distance:0.000}");
            if (distance > 0.1)
                throw new InvalidOperationException($"On {table} the iterative fit is over a tenth of a standard error from the exact.");
        }
    }

    private static double Distance(Run run, Run exact) =>
        Figures(run, "variance").Zip(Figures(exact, "variance"), Figures(exact, "standardError"))
            .Max(one => Math.Abs(one.First - one.Second) / one.Third);

    private static IEnumerable<double> Figures(Run run, string name) =>
        JsonNode.Parse(run.Output)!["fit"]!["components"]!.AsArray().Select(component => component![name]!.GetValue<double>());
}
