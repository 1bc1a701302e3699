using System.Diagnostics;

namespace Varcomp.Cluster.Benchmarks;

/// <summary>What the default local cluster adds to a small fit: under a queue of them, one after another, and after a pause.</summary>
internal static class SmallFits
{
    private const int AtOnce = 16;

    // Long enough for every worker to have gone idle, so that the bus must wake each stage.
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(700);

    public static async Task RunAsync(int count, int warmUp, string? against, CancellationToken cancellation)
    {
        var theirs = against is null ? 0 : await MeasureAsync(against, ["--bin", against], count, warmUp, cancellation);
        var ours = await MeasureAsync("This build", [], count, warmUp, cancellation);
        if (against is not null)
            Console.WriteLine($"This build has {ours / theirs:F1} times the rate.");
    }

    private static async Task<double> MeasureAsync(string name, string[] options, int count, int warmUp, CancellationToken cancellation)
    {
        await using var cluster = new LocalCluster();
        await cluster.UpAsync(options);
        var caller = cluster.Connect();
        var request = await caller.PrepareAsync(Workloads.Example("sleepstudy"), Workloads.Of("fit", Workloads.SleepStudy));

        async Task QueueAndCollectAsync(int jobs)
        {
            var (ids, parallel) =
                (new string[jobs], new ParallelOptions { MaxDegreeOfParallelism = AtOnce, CancellationToken = cancellation });
            await Parallel.ForAsync(0, jobs, parallel, async (i, token) => ids[i] = await caller.CreateAsync(request, token));
            await Parallel.ForEachAsync(ids, parallel, async (id, token) => await caller.ResultAsync(id, token));
        }

        // From creating the job to holding its result, less the time spent computing.
        async Task PrintOverheadAsync(string how, int jobs, TimeSpan pause)
        {
            List<double> milliseconds = [];
            for (; milliseconds.Count < jobs; await Task.Delay(pause, cancellation))
            {
                var start = Stopwatch.GetTimestamp();
                var timing = (await caller.ResultAsync(await caller.CreateAsync(request, cancellation), cancellation)).Timing;
                var computing = timing.ReadSeconds + timing.FitSeconds + timing.InferenceSeconds;
                milliseconds.Add(1000 * (Stopwatch.GetElapsedTime(start).TotalSeconds - computing));
            }

            milliseconds.Sort();
            Console.WriteLine(
                $"  overhead {how}, {jobs} jobs: median {milliseconds[jobs / 2]:F1} ms, "
                + $"95th percentile {milliseconds[jobs * 95 / 100]:F1} ms");
        }

        await QueueAndCollectAsync(warmUp);
        var (before, clock) = (cluster.ProcessorSeconds(), Stopwatch.StartNew());
        await QueueAndCollectAsync(count);
        var rate = count / clock.Elapsed.TotalSeconds;
        var costs =
            cluster.ProcessorSeconds().Select(kind => (kind.Key, Milliseconds: 1000 * (kind.Value - before[kind.Key]) / count)).ToList();
        Console.WriteLine($"{name}\n  rate, {count} jobs after {warmUp}: {rate:F1} jobs a second");
        Console.WriteLine(
            $"  processor ms a job: {string.Join(", ", costs.Select(cost => $"{cost.Key} {cost.Milliseconds:F1}"))}; "
            + $"in all {costs.Sum(cost => cost.Milliseconds):F1}");
        await PrintOverheadAsync("one after another", Math.Min(count, 200), TimeSpan.Zero);
        await Task.Delay(Pause, cancellation);
        await PrintOverheadAsync("after a pause", Math.Min(count, 21), Pause);
        return rate;
    }
}
