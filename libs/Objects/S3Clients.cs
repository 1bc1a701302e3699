using System.Net;
using System.Net.Security;
using Amazon;
using Amazon.Runtime;
using Amazon.Runtime.Credentials;
using Amazon.S3;

namespace Varcomp.Objects;

/// <summary>A store as a server's operator names it.</summary>
/// <param name="Keys">Null for the SDK's default chain.</param>
internal sealed record StoreEndpoint(Uri Url, string Region, (string Id, string Secret)? Keys, SslClientAuthenticationOptions Trust);

/// <summary>The two ways to set up the SDK.</summary>
internal static class S3Clients
{
    /// <summary>Takes from the environment nothing that says where to connect, and connects nowhere else.</summary>
    public static AmazonS3Client Of(StoreEndpoint endpoint)
    {
        var config = Config(endpoint.Url, endpoint.Trust);
        (config.ServiceURL, config.AuthenticationRegion) = (endpoint.Url.AbsoluteUri, endpoint.Region);
        (config.UseFIPSEndpoint, config.UseDualstackEndpoint, config.IgnoreConfiguredEndpointUrls) = (false, false, true);
        (config.RetryMode, config.MaxErrorRetry) = (RequestRetryMode.Standard, 1);
        return endpoint.Keys is var (id, secret) ? new(new BasicAWSCredentials(id, secret), config) : new(DefaultChain(config), config);
    }

    /// <summary>By the usual AWS settings: variables, profiles and roles.</summary>
    public static AmazonS3Client OfEnvironment(SslClientAuthenticationOptions trust)
    {
        var address = Setting(() => new AmazonS3Config().ServiceURL);
        var url = address is null ? null : Uri.TryCreate(address, UriKind.Absolute, out var given) ? given : null;
        var config = Config(url, trust);
        if (url is null)
        {
            config.RegionEndpoint = Setting(() => config.RegionEndpoint) ?? RegionEndpoint.USEast1;
        }
        else
        {
            // An endpoint of one's own needs no region, so the instance's metadata is not asked for one.
            config.ServiceURL = address;
            config.AuthenticationRegion = Variable("AWS_REGION") ?? Variable("AWS_DEFAULT_REGION") ?? ProfileRegion() ?? "us-east-1";
        }

        return new(DefaultChain(config), config);
    }

    private static AmazonS3Config Config(Uri? endpoint, SslClientAuthenticationOptions trust) => new()
    {
        DefaultConfigurationMode = DefaultConfigurationMode.Standard,
        ForcePathStyle = endpoint is not null,
        DisableS3ExpressSessionAuth = endpoint is not null,
        HttpClientFactory = new Connections(endpoint, trust),
        // Many stores lack the newer checksums. Each request's signature covers the SHA-256 of its body.
        RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED,
        ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED,
    };

    private static AWSCredentials DefaultChain(AmazonS3Config config)
    {
        try
        {
            return DefaultAWSCredentialsIdentityResolver.GetCredentials(config);
        }
        catch (Exception error) when (error is AmazonClientException or AmazonServiceException or InvalidDataException)
        {
            throw new InputException(
                "No AWS credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE to a profile that exists.",
                error);
        }
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static string? ProfileRegion() =>
        new Amazon.Runtime.CredentialManagement.CredentialProfileStoreChain()
            .TryGetProfile(Variable("AWS_PROFILE") ?? "default", out var own)
            ? own.Region?.SystemName
            : null;

    private static T Setting<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is AmazonClientException or InvalidDataException or ArgumentException)
        {
            throw new InputException($"The AWS settings cannot be used: {error.Message}", error);
        }
    }

    private sealed class Connections(Uri? endpoint, SslClientAuthenticationOptions trust) : HttpClientFactory
    {
        public override HttpClient CreateHttpClient(IClientConfig clientConfig) => new(new NoDetours(endpoint)
        {
            InnerHandler = new SocketsHttpHandler
            {
                AllowAutoRedirect = false,
                SslOptions = trust,
                UseProxy = endpoint?.IsLoopback != true,
                ConnectTimeout = TimeSpan.FromSeconds(10),
                PooledConnectionLifetime = TimeSpan.FromMinutes(5),
            },
        })
        { Timeout = Timeout.InfiniteTimeSpan };
    }

    /// <summary>The SDK follows redirects whatever the handler is told, and derives some hosts from a bucket's name.</summary>
    private sealed class NoDetours(Uri? endpoint) : DelegatingHandler
    {
        protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            const UriComponents Server = UriComponents.SchemeAndServer;
            if (endpoint is not null && request.RequestUri!.GetComponents(Server, UriFormat.UriEscaped) is var asked
                && asked != endpoint.GetComponents(Server, UriFormat.UriEscaped))
            {
                throw new ObjectStoreException(
                    ObjectFault.Refused, $"That address leads to {asked}, which is not the endpoint.");
            }

            var response = await base.SendAsync(request, cancellationToken);
            if (response.StatusCode != HttpStatusCode.MovedPermanently && (endpoint is null || (int)response.StatusCode / 100 != 3))
                return response;
            using (response)
            {
                throw new ObjectStoreException(
                    ObjectFault.Refused,
                    response.Headers.TryGetValues("x-amz-bucket-region", out var regions)
                        ? $"The bucket is in the region {regions.First()}. Set the region, and any endpoint, to that."
                        : "The object store answers with a redirect, which is not followed. Set the endpoint to where the bucket is.");
            }
        }
    }
}
