using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.Extensions.Logging;
using Varcomp.Contracts;
using Varcomp.Services.Hosting.Access;
using Varcomp.V1;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>A worker's calls to whichever coordinator answers. Every method of the step service is safe to repeat.</summary>
internal sealed partial class CoordinatorLink : IDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    private readonly Lazy<GrpcChannel[]> channels;
    private readonly ILogger logger;
    private int current;
    private bool lost;

    public CoordinatorLink(ServerSettings settings, Listeners listeners, Credentials credentials, ILogger<CoordinatorLink> logger)
    {
        this.logger = logger;
        var addresses = settings.Coordinators.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        ServerSettings.Require(
            addresses.All(address => Channels.Address(address) is not null), nameof(settings.Coordinators),
            "gRPC URLs separated by commas, such as http://127.0.0.1:5001");
        var key = settings.Authenticates() ? credentials.WorkerKey : null;
        var trust = Channels.Trusting(settings.TlsCaFile, $"Varcomp__{nameof(settings.TlsCaFile)}");

        // With no address the coordinator is in this very process, whose port is known only once it listens.
        channels = new(() => addresses.Length > 0
            ? [.. addresses.Select(address => Channels.Open(new Uri(address), key, trust))]
            : [Channels.Open(listeners.LocalUrl(listeners.Grpc), key, listeners.TrustingItself())]);
        current = Random.Shared.Next(Math.Max(1, addresses.Length));
    }

    /// <summary>
    /// Repeats the call, on each coordinator in turn, until one answers or <paramref name="cancellation"/> ends the wait.
    /// </summary>
    public async Task<T> CallAsync<T>(Func<StepService.StepServiceClient, Task<T>> call, CancellationToken cancellation)
    {
        for (var tries = 1; ; tries++)
        {
            var index = current;
            try
            {
                var answer = await call(new(channels.Value[index]));
                lost = false;
                return answer;
            }
            catch (RpcException error) when (!cancellation.IsCancellationRequested && MayPass(error, tries))
            {
                if (!Interlocked.Exchange(ref lost, true))
                    LogLost(channels.Value[index].Target, error.Status.Detail);
                Interlocked.CompareExchange(ref current, (index + 1) % channels.Value.Length, index);
                if (tries % channels.Value.Length == 0)
                    await Task.Delay(Pause, cancellation);
            }
        }
    }

    public void Dispose()
    {
        if (channels.IsValueCreated)
            Array.ForEach(channels.Value, channel => channel.Dispose());
    }

    // An answer without details is from the network. A refused key is waited out too, as when it is being replaced.
    private static bool MayPass(RpcException error, int tries) =>
        error.StatusCode is StatusCode.Unavailable or StatusCode.Unauthenticated or StatusCode.PermissionDenied
        || error.GetRpcStatus() is not { } status
        || (tries < 3 && status.GetDetail<Google.Rpc.ErrorInfo>()?.Reason == Digest.TransferDamaged);

    [LoggerMessage(LogLevel.Warning, "The coordinator at {Address} did not take a call; trying until one does. {Reason}")]
    private partial void LogLost(string address, string reason);
}
