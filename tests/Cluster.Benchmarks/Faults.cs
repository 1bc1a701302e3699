namespace Varcomp.Cluster.Benchmarks;

/// <summary>The soak's cluster, and what goes wrong in it. Full disks need root, and are left out without it.</summary>
internal sealed class Faults(LocalCluster cluster)
{
    private static readonly string[] Workers = ["design-2", "estimation-2", "inference-2"];

    // Longer than a lease.
    private static readonly TimeSpan Freeze = TimeSpan.FromSeconds(6);
    private static readonly TimeSpan Outage = TimeSpan.FromSeconds(3);

    private readonly Random random = new(1);
    private readonly List<(string Name, Func<Task> Cause)> kinds = [];

    public List<string> Caused { get; } = [];

    public async Task UpAsync(params (string Name, string Value)[] settings)
    {
        var data = Environment.IsPrivilegedProcess ? await cluster.MountAsync("data", megabytes: 256) : null;
        // Chance may take more workers from one step than the default allows.
        await cluster.UpAsync(
            "--coordinators 2 --design 2 --estimation 3 --inference 2".Split(' '),
            [("Varcomp__LeaseSeconds", "5"), ("Varcomp__MaxTries", "10"), .. settings]);
        kinds.AddRange(
            ("worker killed", () => RestartAsync("kill", AnyWorker())),
            ("coordinator frozen", () => FreezeAsync("coordinator-2")),
            ("worker drained", () => RestartAsync("stop", AnyWorker())),
            ("database read-only", () => ForAsync(Outage, ["read-only"], ["read-write"])),
            ("worker frozen", () => FreezeAsync(AnyWorker())),
            ("coordinator killed", () => RestartAsync("kill", "coordinator-2")),
            ("database killed", () => RestartAsync("kill", "database")),
            ("broker killed", () => RestartAsync("kill", "broker")));

        // This worker has too little memory for the largest fits throughout.
        var temp = data is null ? Path.GetTempPath() : await cluster.MountAsync("temp", megabytes: 16);
        await RestartAsync("stop", "estimation-3", ("DOTNET_GCHeapHardLimit", $"{Workloads.SmallHeap:X}"), ("TMPDIR", temp));
        if (data is not null)
            kinds.InsertRange(2, [("data disk full", () => FillAsync(data)), ("temporary folder full", () => FillAsync(temp))]);
    }

    /// <summary>One fault after another, each mended before the next.</summary>
    public async Task CauseAsync(CancellationToken finished)
    {
        while (true)
        {
            await Task.Delay(random.Next(500, 2500), finished).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (finished.IsCancellationRequested)
                return;
            var (name, cause) = kinds[Caused.Count % kinds.Count];
            await cause();
            Caused.Add(name);
        }
    }

    private static async Task FillAsync(string mount)
    {
        var path = Path.Combine(mount, "filler");
        try
        {
            await using var file = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.None, bufferSize: 0);
            var block = new byte[1 << 20];
            for (var left = new DriveInfo(mount).TotalSize; left >= 0; left -= block.Length)
                file.Write(block);
        }
        catch (IOException)
        {
            await Task.Delay(Outage);
        }

        File.Delete(path);
    }

    private string AnyWorker() => Workers[random.Next(Workers.Length)];

    private Task FreezeAsync(string member) => ForAsync(Freeze, ["freeze", member], ["thaw", member]);

    private async Task RestartAsync(string how, string member, params (string Name, string Value)[] environment)
    {
        await cluster.CommandAsync([how, member]);
        await cluster.CommandAsync(["start", member], environment);
    }

    private async Task ForAsync(TimeSpan time, string[] cause, string[] mend)
    {
        await cluster.CommandAsync(cause);
        await Task.Delay(time);
        await cluster.CommandAsync(mend);
    }
}
