namespace Varcomp.Benchmarks;

/// <summary>Generalized fits, with their standard errors, beside glmmTMB and lme4, and how they grow with the rows.</summary>
internal static class GeneralizedBenchmarks
{
    private const string Script = "tests/Benchmarks/generalized.R";
    private const string Defects = "defects ~ x + (1 | lot / wafer)";

    public static void Run(Bench bench)
    {
        Bench.Header("Generalized models: the faster peer's time over ours",
            "Workload", "Peer", "Its fit, s", "Our fit, s", "Ratio", "Its peak, MB", "Our peak, MB", "Criterion less the peer's");
        Row("verbagg", "r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)", "binomial", "glmmTMB", "lme4");

        // On the larger tables lme4 takes minutes.
        Row("liked", "y ~ service + (1 | s) + (1 | d)", "binomial", "glmmTMB");
        Row("defects", Defects, "poisson", "glmmTMB");

        Bench.Header("Generalized models at scale", "Rows", "Fit, s", "Microseconds a row", "Peak, MB");
        foreach (var runs in Array.ConvertAll(["defects", "defects5m"], table => Ours(table, Defects, "poisson")))
        {
            var (rows, seconds) = (runs["design.observations"], Seconds(runs));
            Bench.Row($"{rows:N0}", $"{seconds:0.00}", $"{1e6 * seconds / rows:0.0}", $"{runs.Megabytes:0}");
        }

        Runs Ours(string table, string formula, string family) =>
            bench.Repeat(() => Bench.Ours("fit", bench.Table(table, Script), "--formula", formula, "--family", family));

        // The peers take up to a minute, and vary little.
        void Row(string table, string formula, string family, params string[] names)
        {
            var peers = Array.ConvertAll(names, name =>
                (Name: name, Run: Benchmarks.Run.Of(["Rscript", Script, name, bench.Table(table, Script), formula, family])));
            var ((name, peer), ours) = (peers.MinBy(one => one.Run["seconds"]), Ours(table, formula, family));
            var excess = ours["fit.criterion"] - peers.Min(one => one.Run["criterion"]);
            Bench.Row(table, name, $"{peer["seconds"]:0.0}", $"{Seconds(ours):0.000}", $"{peer["seconds"] / Seconds(ours):0.0}",
                $"{peer.Megabytes:0}", $"{ours.Megabytes:0}", $"{excess:0.0e0}");
            if (excess > 0.001)
                throw new InvalidOperationException($"On {table} our criterion is worse than a peer's.");
        }
    }

    private static double Seconds(Runs runs) => runs.Median(run => run["timing.fitSeconds"] + run["timing.inferenceSeconds"]);
}
