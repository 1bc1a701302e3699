using System.Collections.Concurrent;
using System.Text.RegularExpressions;

namespace Varcomp.Cluster.Benchmarks;

/// <summary>Two callers' mixed jobs on two coordinators through every fault, each compared with an undisturbed run of its kind.</summary>
internal static partial class Soak
{
    private const int AtOnce = 16;

    private static readonly string[] Keys = ["the-key-of-the-lab", "the-key-of-the-plant"];

    // These are never restarted, so that their memory can be followed from start to end.
    private static readonly string[] Followed = ["coordinator-1", "design-1", "estimation-1", "inference-1"];

    public static async Task<int> RunAsync(TimeSpan time, CancellationToken cancellation)
    {
        await using var cluster = new LocalCluster();
        var faults = new Faults(cluster);
        await faults.UpAsync(
            ("Varcomp__ApiKeys__lab", Keys[0]), ("Varcomp__ApiKeys__plant", Keys[1]), ("Varcomp__WorkerKey", "the-key-of-the-workers"));
        var callers = Array.ConvertAll(Keys, key => cluster.Connect(coordinators: 2, key));
        var kinds = (await Task.WhenAll(callers.Select(KindsAsync)))[0];
        var firsts = await Task.WhenAll(kinds.Select(kind => callers[0].RunThroughFaultsAsync(kind, cancellation)));
        if (firsts.Count(run => run.Job.State == JobState.Succeeded) != kinds.Length - 1)
            throw new InvalidOperationException($"Only one job should fail: {string.Join(' ', firsts.Select(run => run.Job.Error))}");

        using var finished = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        finished.CancelAfter(time);
        ConcurrentBag<string> ids = [.. firsts.Select(run => run.Job.Id)];
        var (begun, wrong) = (0, 0);
        var causing = faults.CauseAsync(finished.Token);
        var sending = Task.WhenAll(Enumerable.Range(0, AtOnce).Select(async sender =>
        {
            while (!finished.IsCancellationRequested)
            {
                var kind = Interlocked.Increment(ref begun) % kinds.Length;
                var (job, lines) = await callers[sender % 2].RunThroughFaultsAsync(kinds[kind], cancellation);
                ids.Add(job.Id);
                if (Outcome(job).Equals(Outcome(firsts[kind].Job))
                    && lines.Select(Untimed).SequenceEqual(firsts[kind].Lines.Select(Untimed)))
                    continue;
                Interlocked.Increment(ref wrong);
                Console.WriteLine($"Job {job.Id} differs: {job.State} {job.Error?.Message}");
            }
        }));
        Console.WriteLine($"Resident memory in MB\n jobs{string.Concat(Followed.Select(member => $"{member,15}"))}");
        var both = Task.WhenAll(sending, causing);
        while (await Task.WhenAny(both, Task.Delay(time / 8, CancellationToken.None)) != both)
            Console.WriteLine($"{ids.Count,5}{string.Concat(Followed.Select(member => $"{cluster.ResidentMegabytes(member),15:F0}"))}");
        await both;

        var stored = (await Task.WhenAll(callers.Select(caller => caller.StoredIdsAsync()))).SelectMany(some => some).ToList();
        await cluster.CommandAsync(["down"]);
        var log = string.Concat(Directory.GetFiles(Path.Combine(cluster.Folder, "log"), "coordinator-*").Select(File.ReadAllText));
        var ends = Ended().Matches(log).Select(line => line.Groups[1].Value).ToList();
        var lost = ids.Count - ids.Intersect(stored).Count();
        var duplicated = stored.Count - ids.Intersect(stored).Count() + ends.Count - ends.Distinct().Count();
        var errors = Directory.GetFiles(Path.Combine(cluster.Folder, "log"), "*-*").SelectMany(File.ReadLines)
            .Where(line => line.Contains(" fail: Varcomp", StringComparison.Ordinal)).ToList();
        errors.ForEach(Console.WriteLine);
        Console.WriteLine(
            $"Faults: {string.Join(", ", faults.Caused.CountBy(name => name).Select(fault => $"{fault.Key} {fault.Value}"))}");
        Console.WriteLine($"{begun} jobs, {faults.Caused.Count} faults, {Regex.Count(log, "queued again")} steps run again");
        Console.WriteLine(
            $"{lost} lost, {duplicated} duplicated, {wrong} different from an undisturbed run, {errors.Count} internal faults");
        return lost + duplicated + wrong + errors.Count == 0 ? 0 : 1;
    }

    private static Task<CreateJobRequest[]> KindsAsync(Caller caller)
    {
        var sleepStudy = Workloads.Example("sleepstudy");
        const string Growth =
            """{ "growth": { "responses": ["distance8", "distance10", "distance12"], "times": [8, 10, 12], "degree": 1 } }""";
        const string Study = """, "variances": [600, 650], "test": { "text": "Days = 0" }, "replicates": 1001, "seed": 1""";
        const string Batch =
            $$"""{ "batch": { "fit": { "model": { "formula": "{{Workloads.CrossedFormula}}" } }, "responses": ["y*"] } }""";
        return Task.WhenAll(
            caller.PrepareAsync(Workloads.Crossed(rows: 300, levels: 10, responses: 60), Batch),
            caller.PrepareAsync(sleepStudy, Workloads.Of("fit", Workloads.SleepStudy, """, "effects": true""")),
            caller.PrepareAsync(sleepStudy, Workloads.Of("fit", "Reaction ~ Days + (Days || Subject)", """, "method": "ml" """)),
            caller.PrepareAsync(sleepStudy, Workloads.Of("check", Workloads.SleepStudy)),
            caller.PrepareAsync(sleepStudy, Workloads.Of("fit", "Reaction ~ Dais + (1 | Subject)")),
            caller.PrepareAsync(Workloads.Example("penicillin"), Workloads.Of("fit", "diameter ~ 1 + (1 | plate) + (1 | sample)")),
            caller.PrepareAsync(sleepStudy, Workloads.Of("simulate", "Reaction ~ Days + (1 | Subject)", Study)),
            caller.PrepareAsync(Workloads.Example("dental"), Growth),
            caller.PrepareAsync(
                Workloads.Crossed(rows: 10_000, levels: 200, responses: 1), Workloads.Of("fit", Workloads.CrossedFormula)));
    }

    private static Job Outcome(Job job) => new() { State = job.State, Error = job.Error, Result = Untimed(job.Result) };

    private static Result? Untimed(Result? result) => result is null ? null : new(result) { Timing = null };

    [GeneratedRegex(@"Job (\S+) (?:succeeded|failed|cancelled)")]
    private static partial Regex Ended();
}
