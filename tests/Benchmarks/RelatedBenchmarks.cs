using System.Globalization;
using System.Text.Json.Nodes;

namespace Varcomp.Benchmarks;

/// <summary>A marker matrix beside GEMMA, a batch of traits on it, and a large pedigree beside a large crossed design.</summary>
internal static class RelatedBenchmarks
{
    private const string Genomic = "y ~ 1 + related(1 | line, K)";

    // The variances that related.R simulates for the animals, the herds and the residual.
    private static readonly double[] Simulated = [1, 1, 2.25];

    public static void Measure(Bench bench)
    {
        var crossed = bench.Table("crossed1m");
        var folder = Path.GetDirectoryName(crossed)!;
        string At(string file) => Path.Combine(folder, file);
        if (!File.Exists(At("herds.csv")))
            Run.Of(["Rscript", "tests/Benchmarks/related.R", folder]);

        string[] matrix = ["--formula", Genomic, "--matrix", $"K={At("kinship.csv")}"];
        var runs = bench.InTurn(
            () => Run.Of(["gemma", "-g", At("marker.txt"), "-p", At("genomic.txt"), "-k", At("kinship.txt"), "-lmm", "1",
                "-outdir", folder, "-o", "gemma"]),
            () => Bench.Ours(["fit", At("genomic.csv"), .. matrix]),
            () => Bench.Ours(["batch", At("traits1000.csv"), "--responses", "y*", .. matrix]),
            () => Bench.Ours("fit", crossed, "--formula", "y ~ 1 + (1 | user) + (1 | item)"),
            () => Bench.Ours("fit", At("herds.csv"), "--formula", "y ~ 1 + related(1 | animal, A) + (1 | herd)",
                "--pedigree", $"A={At("pedigree.csv")}"));
        var (gemma, one, many, plain, herds) = (runs[0], runs[1], runs[2], runs[3], runs[4]);
        double Logged(string name) => double.Parse(File.ReadLines(At("gemma.log.txt"))
            .First(line => line.Contains($" {name} estimate in the null", StringComparison.Ordinal)).Split('=')[1],
            CultureInfo.InvariantCulture);
        var errors =
            Simulated.Select((truth, i) => Math.Abs(Component(herds, i, "variance") - truth) / Component(herds, i, "standardError"));

        Bench.Header("Related individuals", "Workload", "Whole process, s", "Peak, MB", "Ratio of times", "Variances");
        Row("4,000 lines, GEMMA", gemma, "", $"{Logged("vg"):0.00000}, {Logged("ve"):0.00000}");
        Row("4,000 lines", one, $"{gemma.Seconds / one.Seconds:0.0} times as fast as GEMMA", Variances(one, 2));
        Row("1,000 traits", many, $"{many.Seconds / one.Seconds:0.0} times one trait", "");
        Row("crossed1m", plain, "", "");
        Row("500,000 animals", herds, $"{herds.Seconds / plain.Seconds:0.0} times crossed1m",
            $"{Variances(herds, 3)}, within {errors.Max():0.0} standard errors of the simulated ones");
    }

    private static void Row(string name, Runs runs, string ratio, string variances) =>
        Bench.Row(name, $"{runs.Seconds:0.00}", $"{runs.Megabytes:0}", ratio, variances);

    private static string Variances(Runs runs, int count) =>
        string.Join(", ", Enumerable.Range(0, count).Select(i => $"{Component(runs, i, "variance"):0.00000}"));

    private static double Component(Runs runs, int index, string field) =>
        runs.Median(run => JsonNode.Parse(run.Output)!["fit"]!["components"]![index]![field]!.GetValue<double>());
}
