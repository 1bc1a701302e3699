using System.Security.Cryptography;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

namespace Varcomp.Services.Hosting.Access;

/// <summary>Checks a JWT's signature, issuer, audience and expiry. Its subject is the caller.</summary>
internal sealed class TokenValidator
{
    private readonly JsonWebTokenHandler handler = new();
    private readonly TokenValidationParameters rules;

    public TokenValidator(ServerSettings settings)
    {
        rules = new() { ValidIssuer = settings.JwtIssuer, ValidAudience = settings.JwtAudience, ClockSkew = TimeSpan.FromMinutes(1) };
        if (settings.JwtKeyFile == "")
            rules.ConfigurationManager = Discover(settings.JwtIssuer);
        else
            rules.IssuerSigningKey = ReadKey(settings.JwtKeyFile);
    }

    /// <exception cref="AwayException">The issuer's keys have never been fetched, and cannot be now.</exception>
    public async Task<(string? Caller, string Problem)> ValidateAsync(string token)
    {
        try
        {
            // The handler would swallow a failure, and call every token unsigned.
            await (rules.ConfigurationManager?.GetBaseConfigurationAsync(CancellationToken.None) ?? Task.CompletedTask);
        }
        catch (InvalidOperationException error)
        {
            throw new AwayException("ISSUER_UNAVAILABLE", "The server cannot fetch the keys of its token issuer. Try again.", error);
        }

        return Judge(await handler.ValidateTokenAsync(token, rules));
    }

    private static (string? Caller, string Problem) Judge(TokenValidationResult result) => result switch
    {
        { IsValid: true, SecurityToken: JsonWebToken { Subject: { Length: > 0 and <= 255 } subject } } => (Callers.OfToken(subject), ""),
        { IsValid: true } => (null, "The token needs a subject (sub) of at most 255 characters."),
        { Exception: SecurityTokenExpiredException } => (null, "The token has expired."),
        { Exception: SecurityTokenNoExpirationException } => (null, "The token needs an expiry (exp)."),
        { Exception: SecurityTokenInvalidAudienceException } => (null, "The token is for another audience."),
        { Exception: SecurityTokenInvalidIssuerException } => (null, "The token is from another issuer."),
        _ => (null, "The token is not valid now, or is not signed by a key of this server's issuer."),
    };

    private static ConfigurationManager<OpenIdConnectConfiguration> Discover(string issuer)
    {
        ServerSettings.Require(
            Uri.TryCreate(issuer, UriKind.Absolute, out var url) && url is { Scheme: "https" } or { Scheme: "http", IsLoopback: true },
            nameof(ServerSettings.JwtIssuer), "an https URL, unless Varcomp__JwtKeyFile gives its key");
        var client = new HttpClient(new SocketsHttpHandler { UseProxy = !url!.IsLoopback }) { Timeout = TimeSpan.FromSeconds(10) };
        var documents = new HttpDocumentRetriever(client) { RequireHttps = !url.IsLoopback };
        return new($"{issuer.TrimEnd('/')}/.well-known/openid-configuration", new OpenIdConnectConfigurationRetriever(), documents);
    }

    private static SecurityKey ReadKey(string path)
    {
        try
        {
            var pem = File.ReadAllText(path);
            try
            {
                return new RsaSecurityKey(Import(RSA.Create(), pem));
            }
            catch (CryptographicException)
            {
                return new ECDsaSecurityKey(Import(ECDsa.Create(), pem));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new InputException($"Varcomp__JwtKeyFile '{path}' is not an RSA or EC public key in PEM. {error.Message}", error);
        }
    }

    private static T Import<T>(T key, string pem)
        where T : AsymmetricAlgorithm
    {
        key.ImportFromPem(pem);
        return key;
    }
}
