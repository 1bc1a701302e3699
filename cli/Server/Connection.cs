using Grpc.Core;
using Grpc.Net.Client;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Server;

/// <summary>A command's connection to a coordinator, and the plain words for what can go wrong with it.</summary>
internal sealed class Connection(GrpcChannel channel)
{
    // Not flags, since other users of the machine can read a command line.
    private const string TokenVariable = "VARCOMP_TOKEN";
    private const string CaVariable = "VARCOMP_CA_FILE";

    /// <summary>For calls that a working server answers at once.</summary>
    public static CallOptions Prompt => new(deadline: DateTime.UtcNow.AddSeconds(60));

    public JobService.JobServiceClient Jobs { get; } = new(channel);

    public DatasetService.DatasetServiceClient Datasets { get; } = new(channel);

    /// <summary>A job, without its result if that is long.</summary>
    public async Task<Job> FindAsync(string id) =>
        (await Jobs.GetJobAsync(new() { Id = id, MaxResultBytes = LongResults.MostAtOnce }, Prompt)).Job;

    /// <summary>Runs a command against the server and returns its exit code.</summary>
    public static int Run(string url, Func<Connection, Task<int>> command)
    {
        if (!ManagedBuild.IsRunning)
            throw ManagedBuild.TakeOver();
        if (Channels.Address(url) is not { } address)
            throw new InputException($"--server '{url}' is not a server's address. Write it like http://127.0.0.1:5001.");

        using var channel = Channels.Open(address, Credential(address), Channels.Trusting(Variable(CaVariable), CaVariable));
        try
        {
            return command(new Connection(channel)).GetAwaiter().GetResult();
        }
        catch (RpcException error)
        {
            return Fail(error.StatusCode, error.GetRpcStatus()?.Message ?? Explain(error.Status, url));
        }
        catch (Exception error) when (error is HttpRequestException or HttpIOException)
        {
            // An upload can meet the refusal before gRPC has made a status of it.
            return Fail(StatusCode.Unavailable, Explain(new Status(StatusCode.Unavailable, "", error), url));
        }
    }

    /// <summary>Reports a server's error. Bad input is thrown, so that it is printed just as in process.</summary>
    public static int Fail(StatusCode code, string message)
    {
        if (code is StatusCode.Unauthenticated)
            throw new InputException($"{message} Set {TokenVariable} to your key or token.");
        if (code is StatusCode.InvalidArgument or StatusCode.NotFound or StatusCode.FailedPrecondition or StatusCode.AlreadyExists
            or StatusCode.PermissionDenied or StatusCode.ResourceExhausted)
        {
            throw new InputException(message);
        }

        return Terminal.Fail(ExitCodes.Fault, message);
    }

    /// <summary>Whether the server, or its database, may be back in a moment.</summary>
    public static bool IsLost(RpcException error) => error.StatusCode == StatusCode.Unavailable || error.Status.DebugException is not null;

    private static string Variable(string name) => Environment.GetEnvironmentVariable(name)?.Trim() ?? "";

    private static string? Credential(Uri address)
    {
        if (Variable(TokenVariable) is not { Length: > 0 } token)
            return null;
        if (!token.All(c => c is > ' ' and <= '~'))
            throw new InputException($"{TokenVariable} must be the key or token alone, without spaces.");
        if (address is { Scheme: "http", IsLoopback: false })
            Terminal.Tell($"warning: {TokenVariable} crosses the network unencrypted. Use an https:// address.\n");
        return token;
    }

    // A coordinator gives every error its details, so this one is from the network or from something else on the port.
    private static string Explain(Status status, string url) => status switch
    {
        { StatusCode: StatusCode.DeadlineExceeded } => $"The server at {url} does not answer.",
        { DebugException: HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } cause } =>
            $"Cannot set up TLS with {url}: {cause.GetBaseException().Message.TrimEnd('.')}. {CaVariable} names an authority to trust.",
        { DebugException: HttpRequestException { HttpRequestError: HttpRequestError.HttpProtocolError } }
            or { DebugException: HttpRequestException { HttpRequestError: HttpRequestError.InvalidResponse } }
            // .NET gives no cause when the peer refuses HTTP/2 before the request is written.
            or { DebugException: HttpRequestException { HttpRequestError: HttpRequestError.Unknown, InnerException: null } }
            or { DebugException: HttpProtocolException } or { StatusCode: StatusCode.Unimplemented } =>
            $"{url} is not a coordinator's gRPC address. `varcomp serve` prints it; the default is http://127.0.0.1:5001.",
        { DebugException: { } cause } =>
            $"Cannot reach the server at {url}: {cause.GetBaseException().Message.TrimEnd('.')}. Is `varcomp serve` running there?",
        _ => $"The server at {url} answered {status.StatusCode}: {status.Detail}",
    };
}
