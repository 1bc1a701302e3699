using System.Threading.Channels;
using Varcomp.Services.Hosting.Workers;

namespace Varcomp.Services.Tests.Support;

/// <summary>Holds each step of a stage until the test lets it go, and tells which jobs arrive, by their data's name.</summary>
internal sealed class Turnstile
{
    private readonly Channel<(string Name, TaskCompletionSource Pass)> arrivals = Channel.CreateUnbounded<(string, TaskCompletionSource)>();

    public ScriptedStage Before(WorkerModule stage) => new(stage.Name, (work, cancellation) =>
    {
        var pass = new TaskCompletionSource();
        arrivals.Writer.TryWrite((work.DataName, pass));
        pass.Task.Wait(cancellation);
        return stage.Run(work, cancellation);
    });

    public Task<(string Name, TaskCompletionSource Pass)> NextAsync() => arrivals.Reader.ReadAsync().AsTask().WaitAsync(Samples.Patience);

    public async Task<List<string>> LetThroughAsync(int count)
    {
        List<string> names = [];
        while (names.Count < count)
        {
            var (name, pass) = await NextAsync();
            names.Add(name);
            pass.SetResult();
        }

        return names;
    }
}
