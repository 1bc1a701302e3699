using System.Runtime.InteropServices;
using Microsoft.Extensions.Hosting;

namespace Varcomp.Services.Hosting;

/// <summary>The time between being told to stop and stopping, in which running steps may finish and no new one is taken.</summary>
internal sealed class Drain(IHostApplicationLifetime lifetime) : IDisposable
{
    private readonly CancellationTokenSource over = new();
    private readonly List<PosixSignalRegistration> signals = [];

    public CancellationToken Begun => lifetime.ApplicationStopping;

    /// <summary>Cancelled when no step is left, or those that are must be handed back.</summary>
    public CancellationToken Over => over.Token;

    public void EndAfter(TimeSpan time) => over.CancelAfter(time);

    public void End() => over.Cancel();

    /// <summary>Lets Ctrl-C or a second SIGTERM cut the drain short. The host starts it on either.</summary>
    public void HeedSignals()
    {
        var terms = 0;
        signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => End()));
        signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ =>
        {
            if (Interlocked.Increment(ref terms) > 1)
                End();
        }));
    }

    public void Dispose()
    {
        signals.ForEach(signal => signal.Dispose());
        over.Dispose();
    }
}
