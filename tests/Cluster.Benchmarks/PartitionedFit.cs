using System.Diagnostics;
using System.Globalization;
using Parquet;
using Parquet.Schema;

namespace Varcomp.Cluster.Benchmarks;

/// <summary>One fit of 10 Parquet files and one of 100. Each file has a million rows, drawn from the same 200,000 levels.</summary>
internal static class PartitionedFit
{
    private const int Files = 100, Groups = 4, GroupRows = 250_000, Levels = 200_000;
    private const string Formula = "y ~ x + tool + (1 | unit)";

    /// <param name="workers">The design workers of a cluster; 0 for the command alone.</param>
    public static async Task RunAsync(string folder, int workers, CancellationToken cancellation)
    {
        await Parallel.ForAsync(0, Files, cancellation, (file, stopped) => WriteAsync(folder, file, stopped));
        await using var cluster = workers == 0 ? null : new LocalCluster();
        await (cluster?.UpAsync(["--design", $"{workers}"], ("Varcomp__Concurrency", "1")) ?? Task.CompletedTask);

        // The launcher builds on first use, which must not be timed.
        await LocalCluster.ExecuteAsync("varcomp", ["--version"]);
        Console.WriteLine(
            "| Rows | Whole command, s | Processor, s | Largest process, MB | Variances (4 and 1) |\n| --- | --- | --- | --- | --- |");
        foreach (var data in new[] { Path.Combine(folder, "day=00?"), folder })
        {
            var (usage, before, start) =
                (Path.Combine(folder, "_usage"), cluster?.ProcessorSeconds().Values.Sum() ?? 0, Stopwatch.GetTimestamp());
            string[] server = cluster is null ? [] : ["--server", LocalCluster.Url];
            var result = Result.Parser.ParseJson(await LocalCluster.ExecuteAsync(
                "time", ["--output", usage, "--format", "%U %S %M", "./varcomp", "fit", data, "--formula", Formula, "--json", .. server]));
            var seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            var own = Array.ConvertAll(File.ReadAllText(usage).Split(' '), text => double.Parse(text, CultureInfo.InvariantCulture));
            var processor = own[0] + own[1] + (cluster?.ProcessorSeconds().Values.Sum() ?? 0) - before;
            var (name, megabytes) = (cluster?.PeakMegabytes() ?? []).Append(new("command", own[2] * 1024 / 1e6)).MaxBy(peak => peak.Value);
            var variances = string.Join(", ", result.Fit.Components.Select(component => $"{component.Variance:F6}"));
            Console.WriteLine(
                $"| {result.Design.Observations:N0} | {seconds:F1} | {processor:F1} | {megabytes:F0} ({name}) | {variances} |");
        }
    }

    private static async ValueTask WriteAsync(string folder, int file, CancellationToken cancellation)
    {
        var path = Path.Combine(Directory.CreateDirectory(Path.Combine(folder, $"day={file:000}")).FullName, "0.parquet");
        if (File.Exists(path))
            return;
        DataField[] fields =
            [new DataField<double>("y"), new DataField<double>("x"), new DataField<int>("tool"), new DataField<int>("unit")];
        var (random, y, x, tools, units) =
            (new Random(file), new double[GroupRows], new double[GroupRows], new int[GroupRows], new int[GroupRows]);

        // Until it is whole, the file has a name that readers pass over.
        var unfinished = Path.Combine(Path.GetDirectoryName(path)!, "_0.parquet");
        await using (var stream = File.Create(unfinished))
        await using (var writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream, cancellationToken: cancellation))
        {
            for (var g = 0; g < Groups; g++)
            {
                for (var row = 0; row < GroupRows; row++)
                {
                    (x[row], tools[row], units[row]) = (random.NextDouble(), random.Next(4), random.Next(Levels));
                    y[row] =
                        50 + x[row] + (0.1 * tools[row]) + (Math.Sqrt(8) * Math.Sin(units[row])) + (Math.Sqrt(12) * random.NextDouble());
                }

                using var group = writer.CreateRowGroup();
                await group.WriteAsync<double>(fields[0], y.AsMemory(), cancellationToken: cancellation);
                await group.WriteAsync<double>(fields[1], x.AsMemory(), cancellationToken: cancellation);
                await group.WriteAsync<int>(fields[2], tools.AsMemory(), cancellationToken: cancellation);
                await group.WriteAsync<int>(fields[3], units.AsMemory(), cancellationToken: cancellation);
            }
        }

        File.Move(unfinished, path);
    }
}
