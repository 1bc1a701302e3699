using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using MassTransit;
using Varcomp.Contracts;

namespace Varcomp.Services.Hosting;

/// <summary>Which certificate an <c>amqps://</c> broker must show.</summary>
internal static class BrokerTls
{
    public const string Scheme = "amqps";
    public const int DefaultPort = 5671;

    public static void Configure(IRabbitMqSslConfigurator tls, ServerSettings settings)
    {
        tls.ServerName = new Uri(settings.Broker).Host;
        tls.Protocol = SslProtocols.None;
        // MassTransit's default accepts a certificate that no trusted authority signed.
        tls.EnforcePolicyErrors(SslPolicyErrors.RemoteCertificateChainErrors);
        if (Trust(settings).CertificateChainPolicy is { } trust)
            tls.CertificateValidationCallback = (_, shown, chain, errors) => IsSignedBy(trust, shown, chain, errors);
    }

    /// <summary>Stops the start at a wrong certificate, which the bus would take for an absent broker and wait on for ever.</summary>
    public static async Task CheckAsync(ServerSettings settings, CancellationToken cancellation)
    {
        if (!settings.UsesBroker() || new Uri(settings.Broker) is not { Scheme: Scheme } url)
            return;
        var options = Trust(settings);
        options.TargetHost = url.Host;
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(TimeSpan.FromSeconds(10));
        try
        {
            using var client = new TcpClient();
            await client.ConnectAsync(url.Host, url.Port > 0 ? url.Port : DefaultPort, patience.Token);
            await using var stream = new SslStream(client.GetStream());
            await stream.AuthenticateAsClientAsync(options, patience.Token);
        }
        catch (AuthenticationException error)
        {
            throw new InputException(
                $"Cannot set up TLS with Varcomp__Broker: {error.Message.TrimEnd('.')}. Varcomp__BrokerCaFile names an authority to trust.",
                error);
        }
        catch (Exception error) when (error is SocketException or IOException or OperationCanceledException)
        {
            // The broker is away, and the bus will wait for it.
        }
    }

    private static SslClientAuthenticationOptions Trust(ServerSettings settings) =>
        Channels.Trusting(settings.BrokerCaFile, $"Varcomp__{nameof(settings.BrokerCaFile)}");

    // The name must still match; only the system's verdict on the chain is replaced.
    private static bool IsSignedBy(X509ChainPolicy trust, X509Certificate? shown, X509Chain? sent, SslPolicyErrors errors)
    {
        using var chain = new X509Chain { ChainPolicy = trust.Clone() };
        chain.ChainPolicy.ExtraStore.AddRange(sent?.ChainPolicy.ExtraStore ?? []);
        chain.ChainPolicy.ApplicationPolicy.Add(new("1.3.6.1.5.5.7.3.1", "Server Authentication"));
        return (errors & ~SslPolicyErrors.RemoteCertificateChainErrors) == SslPolicyErrors.None
            && shown is X509Certificate2 certificate && chain.Build(certificate);
    }
}
