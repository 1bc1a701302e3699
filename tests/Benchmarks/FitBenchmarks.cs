namespace Varcomp.Benchmarks;

/// <summary>Whole fits beside lme4's, and what inference adds to them.</summary>
internal static class FitBenchmarks
{
    private static readonly (string Name, string Formula)[] Workloads =
    [
        ("insteval", "y ~ service * dept + (1 | s) + (1 | d)"),
        ("chem97", "score ~ gcsecnt + gender + age + (gcsecnt | school) + (1 | lea)"),
        ("star", "math ~ gr + sx * eth + cltype + (yrs | id) + (1 | tch) + (yrs | sch)"),
        ("maximal", "y ~ a * b + (a * b | subject) + (a * b | item)"),
        ("nested1m", Bench.Nested),
        ("crossed1m", "y ~ 1 + (1 | user) + (1 | item)"),
    ];

    public static void AgainstPeer(Bench bench)
    {
        using var server = new WarmServer();
        Bench.Header("Fits: lme4's time over ours", "Workload", "lme4 fit, s", "Our fit, s", "Fit ratio", "Whole process", "Warm server",
            "lme4 peak, MB", "Our peak, MB", "Criterion less lme4's");
        foreach (var (name, formula) in Workloads)
        {
            string[] fit = ["fit", bench.Table(name), "--formula", formula];
            // A fit of a minute varies little, so it runs once.
            Run? last = null;
            Run Peer() => last = last is { Seconds: > 30 } ? last : Bench.Peer("fit", fit[1], formula);
            var both = bench.InTurn(Peer, () => Bench.Ours(fit));
            var (peer, ours, warm) = (both[0], both[1], server.Time(bench, fit));
            var excess = ours["fit.criterion"] - peer["criterion"];
            Bench.Row(name, $"{peer["seconds"]:0.00}", $"{ours.FitSeconds:0.000}", $"{peer["seconds"] / ours.FitSeconds:0.0}",
                $"{peer.Seconds / ours.Seconds:0.0}", $"{peer["seconds"] / warm.FitSeconds:0.0}",
                $"{peer.Megabytes:0}", $"{ours.Megabytes:0}", $"{excess:0.0e0}");
            if (excess > 0.001)
                throw new InvalidOperationException($"On {name} our criterion is worse than lme4's.");
        }
    }

    public static void Inference(Bench bench)
    {
        Bench.Header("Inference: all that follows the fit, over the fit's own time",
            "Workload", "Satterthwaite", "Kenward-Roger", "Its peak, MB");
        foreach (var (name, formula) in Workloads)
            Row(name, ["fit", bench.Table(name), "--formula", formula]);
        Row("crossed200k, with means",
            ["fit", bench.Table("crossed200k"), "--formula", "y ~ arm + (1 | user) + (1 | item)", "--means", "arm"]);

        void Row(string name, string[] fit)
        {
            var both = bench.InTurn(() => Bench.Ours(fit), () => Bench.Ours([.. fit, "--df", "kenward-roger"]));
            var ratios = Array.ConvertAll(both,
                runs => $"{runs.Median(run => run["timing.inferenceSeconds"] / run["timing.fitSeconds"]):0.00}");
            Bench.Row([name, .. ratios, $"{both[1].Megabytes:0}"]);
        }
    }
}
