using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Grpc.Core;
using Grpc.Net.Client;

namespace Varcomp.Contracts;

/// <summary>Opens connections to a coordinator.</summary>
internal static class Channels
{
    /// <summary>The server's address, or null if the text is not one.</summary>
    public static Uri? Address(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", PathAndQuery: "/" } ? url : null;

    /// <summary>Trusts only the authorities in a PEM file, or the system's if <paramref name="path"/> is empty.</summary>
    public static SslClientAuthenticationOptions Trusting(string path, string setting)
    {
        if (path == "")
            return new();
        var policy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
        try
        {
            policy.CustomTrustStore.ImportFromPemFile(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException)
        {
            throw new InputException($"Cannot read {setting} '{path}': {error.Message}", error);
        }

        return policy.CustomTrustStore.Count > 0
            ? new() { CertificateChainPolicy = policy }
            : throw new InputException($"{setting} '{path}' holds no certificate in PEM.");
    }

    /// <param name="credential">An API key or a token to send with every call.</param>
    public static GrpcChannel Open(Uri address, string? credential = null, SslClientAuthenticationOptions? trust = null) =>
        GrpcChannel.ForAddress(address, Options(address, credential, trust ?? new()));

    private static ChannelCredentials Bearer(Uri address, string credential) => ChannelCredentials.Create(
        address.Scheme == "https" ? ChannelCredentials.SecureSsl : ChannelCredentials.Insecure,
        CallCredentials.FromInterceptor((_, headers) =>
        {
            headers.Add("authorization", $"Bearer {credential}");
            return Task.CompletedTask;
        }));

    private static GrpcChannelOptions Options(Uri address, string? credential, SslClientAuthenticationOptions trust) => new()
    {
        Credentials = credential is null ? null : Bearer(address, credential),
        UnsafeUseInsecureChannelCallCredentials = true,
        // A result with predicted effects can be far above the default 4 MiB.
        MaxReceiveMessageSize = null,
        MaxReconnectBackoff = TimeSpan.FromSeconds(2),
        DisposeHttpClient = true,
        HttpHandler = new SocketsHttpHandler
        {
            SslOptions = trust,
            UseProxy = !address.IsLoopback,
            ConnectTimeout = TimeSpan.FromSeconds(10),
            EnableMultipleHttp2Connections = true,
            // A watch can be silent for hours; pings tell that from a dead connection.
            KeepAlivePingDelay = TimeSpan.FromSeconds(30),
            KeepAlivePingTimeout = TimeSpan.FromSeconds(30),
        },
    };
}
