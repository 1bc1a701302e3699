namespace Varcomp.Services.Hosting.Workers;

/// <summary>
/// Gives each computation a thread of its own, so that long fits cannot starve the pool that serves calls and renews leases.
/// A thread waits a moment for the next, since starting one costs as much as a small fit.
/// </summary>
internal sealed class ComputeThreads
{
    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(2);

    private readonly Queue<Task> waiting = [];
    private int idle;

    public Task<T> RunAsync<T>(Func<T> compute)
    {
        var task = new Task<T>(compute, TaskCreationOptions.RunContinuationsAsynchronously);
        lock (waiting)
        {
            waiting.Enqueue(task);
            if (waiting.Count <= idle)
                Monitor.Pulse(waiting);
            else
                new Thread(Serve) { IsBackground = true, Name = "Compute" }.UnsafeStart();
        }

        return task;
    }

    private void Serve()
    {
        while (Next() is { } task)
            task.RunSynchronously(TaskScheduler.Default);
    }

    private Task? Next()
    {
        lock (waiting)
        {
            idle++;
            if (waiting.Count == 0)
                Monitor.Wait(waiting, IdleTime);
            idle--;
            return waiting.TryDequeue(out var task) ? task : null;
        }
    }
}
