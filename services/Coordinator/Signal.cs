namespace Varcomp.Services.Coordinator;

/// <summary>Wakes one loop early. A signal raised while the loop is busy is kept for its next wait.</summary>
internal sealed class Signal
{
    private TaskCompletionSource raised = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Raise() => Volatile.Read(ref raised).TrySetResult();

    /// <summary>Forgets a signal that was raised earlier.</summary>
    public void Lower() => Interlocked.Exchange(ref raised, new(TaskCreationOptions.RunContinuationsAsynchronously));

    /// <summary>Returns true when raised, and false after the time or on cancellation.</summary>
    public async Task<bool> WaitAsync(TimeSpan longest, CancellationToken cancellation)
    {
        var signal = raised.Task;
        await signal.WaitAsync(longest, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!signal.IsCompleted)
            return false;
        // A signal lost in this swap announces a change that the caller is about to read.
        Lower();
        return true;
    }
}
