using System.Diagnostics;

namespace Varcomp.Cluster.Benchmarks;

/// <summary>The whole command's time with one single-threaded worker for each stage, and with two.</summary>
internal static class SpeedUp
{
    private const int Runs = 3;

    // A short batch and a long one, since uploading and reading the file take one worker either way.
    private static readonly int[] Levels = [800, 1400];

    public static async Task RunAsync(string[] analysis, CancellationToken cancellation)
    {
        await using var cluster = new LocalCluster();
        await cluster.UpAsync(
            "--design 2 --estimation 2 --inference 2".Split(' '), ("Varcomp__Concurrency", "1"), ("DOTNET_PROCESSOR_COUNT", "1"));
        List<(string Name, string[] Arguments)> analyses = analysis.Length > 0 ? [("the analysis", analysis)] : [];
        foreach (var levels in analysis.Length > 0 ? [] : Levels)
        {
            var file = Path.Combine(cluster.Folder, $"batch{levels}.csv");
            await File.WriteAllBytesAsync(file, Workloads.Crossed(rows: 8 * levels, levels, responses: 400), cancellation);
            analyses.Add(($"{levels} levels", ["batch", file, "--formula", Workloads.CrossedFormula, "--responses", "y*"]));
        }

        async Task<List<double>> MediansAsync(string workers)
        {
            List<double> medians = [];
            foreach (var (name, arguments) in analyses)
            {
                List<double> seconds = [];
                for (var run = 0; run < Runs; run++)
                    seconds.Add(await TimeAsync(arguments, cancellation));
                Console.WriteLine($"{name}, {workers}: {string.Join(", ", seconds.Select(time => $"{time:F1} s"))}");
                medians.Add(seconds.Order().ElementAt(Runs / 2));
            }

            return medians;
        }

        // A first run warms up every worker.
        await TimeAsync(analyses[^1].Arguments, cancellation);
        var two = await MediansAsync("two workers");
        foreach (var member in "design-2 estimation-2 inference-2".Split(' '))
            await cluster.CommandAsync(["stop", member]);
        foreach (var (index, one) in (await MediansAsync("one worker")).Index())
            Console.WriteLine($"{analyses[index].Name}, speed-up of the medians: {one / two[index]:F2}");
    }

    private static async Task<double> TimeAsync(string[] analysis, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var start = Stopwatch.GetTimestamp();
        await LocalCluster.ExecuteAsync("varcomp", [.. analysis, "--json", "--server", LocalCluster.Url]);
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }
}
