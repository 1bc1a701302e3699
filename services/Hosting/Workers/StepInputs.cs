using Grpc.Core;
using Microsoft.Extensions.Caching.Memory;
using Varcomp.V1;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>Fetches a step's inputs. Those of steps that run side by side are kept a while, since the next will want the same.</summary>
internal sealed class StepInputs(CoordinatorLink coordinator) : IDisposable
{
    private static readonly long KeptBytes = Math.Min(256 << 20, WorkerMemory.Limit / 8);

    private readonly MemoryCache byHash = new(new MemoryCacheOptions { SizeLimit = KeptBytes });

    public async Task FetchAsync(Step step, Workspace inputs, CancellationToken cancellation)
    {
        foreach (var (name, hash) in step.Inputs)
        {
            if (step.SmallInputs.TryGetValue(name, out var small) && Digest.Of(small.Span) == hash)
            {
                inputs.Set(name, small.ToByteArray());
            }
            else if (byHash.Get<byte[]>(hash) is { } kept)
            {
                inputs.Set(name, kept);
            }
            else
            {
                var file = await coordinator.CallAsync(
                    (steps, patience) => ReadAsync(steps, step, name, inputs.Open(name), patience, cancellation), cancellation);
                if (step.RoundSize > 1 && file.Length <= KeptBytes / 2)
                    Keep(hash, inputs.Open(name));
            }
        }
    }

    public void Dispose() => byHash.Dispose();

    private static async Task<Stream> ReadAsync(
        StepService.StepServiceClient steps, Step step, string name, Stream file, CoordinatorLink.Patience patience,
        CancellationToken cancellation)
    {
        file.SetLength(0);
        using var input = steps.ReadInput(new() { Lease = step.Lease, Name = name }, cancellationToken: patience.Token);
        using var digest = new Digest();
        await foreach (var piece in input.ResponseStream.ReadAllAsync(cancellation))
        {
            file.Write(piece.Data.Span);
            digest.Append(piece.Data.Span);
            patience.Renew();
        }

        Digest.CheckTransfer(name, step.Inputs[name], digest.Id);
        return file;
    }

    private void Keep(string hash, Stream file)
    {
        var bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        byHash.Set(hash, bytes, new MemoryCacheEntryOptions { Size = bytes.Length, SlidingExpiration = TimeSpan.FromMinutes(1) });
    }
}
