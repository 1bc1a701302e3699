using Varcomp.V1;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>The memory set aside for a worker's steps. One step may always try, however large.</summary>
internal sealed class WorkerMemory(ServerSettings settings)
{
    /// <summary>A step that needs no more is not counted.</summary>
    public const long Negligible = 8 << 20;

    private readonly Lock counting = new();
    private readonly long budget = (long)(settings.StepMemoryMegabytes > 0 ? settings.StepMemoryMegabytes * 1e6 : 0.75 * Limit);
    private long used;

    /// <summary>The most that this process may use: the machine's memory, or the runtime's share of a container's.</summary>
    public static long Limit => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>What its steps leave; null if it has none that counts.</summary>
    public long? Free => Volatile.Read(ref used) is > 0 and var taken ? Math.Max(Negligible, budget - taken) : null;

    public bool TryReserve(Step step)
    {
        lock (counting)
        {
            var fits = used == 0 || Share(step) == 0 || used + Share(step) <= budget;
            used += fits ? Share(step) : 0;
            return fits;
        }
    }

    public void Release(Step step)
    {
        lock (counting)
            used -= Share(step);
    }

    private long Share(Step step) => step.Alone ? budget : step.MemoryBytes > Negligible ? step.MemoryBytes : 0;
}
