namespace Varcomp.Benchmarks;

/// <summary>Fits with correlated residuals beside glmmTMB and nlme, and how they grow with the subjects and with a series.</summary>
internal static class StructureBenchmarks
{
    private static readonly string[] Trial = ["--formula", "y ~ race + baseline + arm * visit", "--residual", "us(visit | id)"];

    public static void Run(Bench bench)
    {
        Bench.Header("Structures: the peer's time over ours", "Workload", "Peer", "Its fit, s", "Our fit, s", "Fit ratio",
            "Kenward-Roger over the fit", "Criterion less the peer's");
        Row("trial", "glmmTMB", Trial);
        Row("series", "nlme", ["--formula", "y ~ time + (time | unit)", "--residual", "ar1(time | unit)"]);

        Bench.Header("Structures at scale", "Table", "Rows", "Fit, s", "Inference, s", "Whole process, s", "Peak, MB");
        Grow(Trial, "trial10k", "trial100k");
        Grow(["--formula", "y ~ x", "--residual", "ar1(time)"], "long100k", "long1m");

        void Row(string name, string peerName, string[] model)
        {
            string[] fit = ["fit", bench.Table(name), .. model, "--df", "kenward-roger"];

            // The peers take up to a minute, and vary little.
            var (peer, ours) = (Bench.Peer(name, fit[1]), bench.Repeat(() => Bench.Ours(fit)));
            var excess = ours["fit.criterion"] - peer["criterion"];
            Bench.Row(name, peerName, $"{peer["seconds"]:0.0}", $"{ours.FitSeconds:0.000}", $"{peer["seconds"] / ours.FitSeconds:0}",
                $"{ours["timing.inferenceSeconds"] / ours.FitSeconds:0.00}", $"{excess:0.0e0}");
            if (excess > 0.001)
                throw new InvalidOperationException($"On {name} our criterion is worse than {peerName}'s.");
        }

        void Grow(string[] model, params string[] tables)
        {
            foreach (var table in tables)
            {
                var path = bench.Table(table);
                var runs = bench.Repeat(() => Bench.Ours(["fit", path, .. model]));
                Bench.Row(table, $"{runs["design.observations"]:N0}", $"{runs.FitSeconds:0.00}", $"{runs["timing.inferenceSeconds"]:0.00}",
                    $"{runs.Seconds:0.00}", $"{runs.Megabytes:0}");
            }
        }
    }
}
