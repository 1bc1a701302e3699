namespace Varcomp.Simulations;

/// <summary>How often each method's 95% intervals hold the true variances and correlation, after REML fits.</summary>
internal static class CoverageStudy
{
    private const int BootstrapReplicates = 200;

    private static readonly Layout[] Layouts =
    [
        new("5 lots of 4", "y ~ 1 + (1 | g)", 20, row => row / 4, [1, 1]),
        new("30 lots of 4", "y ~ 1 + (1 | g)", 120, row => row / 4, [1, 1]),
        new("12 lots of 3, a small variance", "y ~ 1 + (1 | g)", 36, row => row / 3, [0.1, 1]),
        new("24 treatments in 18 blocks of 4", "y ~ t + (1 | g)", 72, row => row / 4, [1, 1]),
        new("18 subjects with slopes, 6 times", "y ~ x + (x | g)", 108, row => row / 6, [1, 0.25, 1, 0.3]),
    ];

    public static void Run(int count)
    {
        Console.WriteLine("| Design | Figure | wald | satterthwaite | profile | bootstrap |\n| --- | --- | --- | --- | --- | --- |");
        foreach (var layout in Layouts)
        {
            var covered = ParallelEnumerable.Range(0, count).Select(seed => Covered(layout, seed)).ToList();
            string[] names = layout.Truth.Length == 2 ? ["Group", "Residual"] : ["Intercept", "Slope", "Residual", "Correlation"];
            for (var k = 0; k < names.Length; k++)
            {
                var rates = Enumerable.Range(0, 4).Select(method => $"{100.0 * covered.Count(one => one[method][k]) / count:0}");
                Console.WriteLine($"| {(k == 0 ? layout.Name : "")} | {names[k]} | {string.Join(" | ", rates)} |");
            }
        }
    }

    // By method and figure. A missing limit counts as a miss.
    private static bool[][] Covered(Layout layout, int seed)
    {
        var fit = FittedModel.Fit(layout.Draw(new Random(seed)), layout.Formula);
        var bootstrap = new Bootstrap(fit, new EstimationOptions(), null, (ulong)seed);
        return [.. Enum.GetValues<IntervalMethod>()
            .Select(method => method == IntervalMethod.Bootstrap
                ? bootstrap.Intervals(bootstrap.Run(0, BootstrapReplicates))
                : ComponentIntervals.Of(fit, method))
            .Select(all => all.Intervals.SkipLast(1).Select(one => one.Variance).Concat(all.Correlations.Select(one => one.Correlation))
                .Zip(layout.Truth, (interval, truth) => interval.Lower <= truth && truth <= interval.Upper).ToArray())];
    }

    /// <param name="Truth">The components, then any correlation.</param>
    private sealed record Layout(string Name, string Formula, int Rows, Func<int, int> Group, double[] Truth)
    {
        public Table Draw(Random random)
        {
            int[] rows = [.. Enumerable.Range(0, Rows)];
            double[] first = random.Normals(Rows), second = random.Normals(Rows), errors = random.Normals(Rows);
            double X(int row) => (row % 6) - 2.5;
            double Slope(int g) => Truth is [_, var variance, _, var rho]
                ? Math.Sqrt(variance) * ((rho * first[g]) + (Math.Sqrt(1 - (rho * rho)) * second[g]))
                : 0;
            var y = Array.ConvertAll(rows, row => (Math.Sqrt(Truth[0]) * first[Group(row)]) + (Slope(Group(row)) * X(row)) + errors[row]);

            // Three replicates of the treatments, each with other neighbours.
            return new Table(
                Column.FromNumbers("y", y), Column.FromNumbers("x", Array.ConvertAll(rows, X)), Data.Labels("g", rows.Select(Group)),
                Data.Labels("t", rows.Select(row => row % 24 * (1 + (row / 24 * 6)) % 24)));
        }
    }
}
