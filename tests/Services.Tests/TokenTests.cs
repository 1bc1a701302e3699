using System.Security.Cryptography;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

/// <summary>JWT bearer tokens.</summary>
public sealed class TokenTests : IDisposable
{
    private const string Issuer = "https://issuer.example";

    private readonly TempFolder folder = new();
    private readonly ECDsa key = ECDsa.Create(ECCurve.NamedCurves.nistP256);

    [Fact]
    public async Task The_subject_of_a_valid_token_is_the_caller()
    {
        await using var server = await StartAsync();
        using var lab = server.Connect(Token("lab"));
        using var labLater = server.Connect(Token("lab"));
        using var plant = server.Connect(Token("plant"));

        var job = await lab.RunAsync();

        Assert.Equal(JobState.Succeeded, (await labLater.Jobs.GetJobAsync(new() { Id = job.Id })).Job.State);
        Assert.Empty((await plant.Jobs.ListJobsAsync(new())).Jobs);
    }

    [Fact]
    public async Task A_token_that_is_wrong_in_any_way_is_refused_with_the_reason()
    {
        await using var server = await StartAsync();
        using var otherKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        (string Token, string Reason)[] cases =
        [
            (Token("lab", token => token.Expires = DateTime.UtcNow.AddMinutes(-5)), "expired"),
            (Token("lab", token => token.Expires = null), "expiry"),
            (Token("lab", token => token.Audience = "billing"), "audience"),
            (Token("lab", token => token.Issuer = "https://other.example"), "another issuer"),
            (Token("lab", token => token.SigningCredentials = new(new ECDsaSecurityKey(otherKey), "ES256")), "not signed"),
            (Token("lab", token => token.SigningCredentials = null), "not signed"),
            (Token(""), "subject"),
            ("not.a.token", "not valid"),
        ];

        foreach (var (token, reason) in cases)
        {
            using var api = server.Connect(token);
            Assert.Contains(
                reason, (await Api.RefusedAsync(StatusCode.Unauthenticated, async () => await api.Jobs.ListJobsAsync(new()))).Message);
        }
    }

    [Fact]
    public async Task The_issuers_keys_are_found_by_discovery()
    {
        using var rsa = RSA.Create(2048);
        var settings = new ServerSettings { Grpc = "127.0.0.1:0", Http = "127.0.0.1:0" };
        await using var provider = await ServiceHost.StartAsync(settings, [new IdentityProvider(rsa)], default);
        var issuer = provider.HttpUrl.GetLeftPart(UriPartial.Authority);
        await using var server = await TestServer.StartAsync(own => own with { JwtIssuer = issuer, JwtAudience = "varcomp" });
        using var signed = server.Connect(
            Token("lab", token =>
                (token.Issuer, token.SigningCredentials) = (issuer, new(new RsaSecurityKey(rsa) { KeyId = "1" }, "RS256"))));
        using var signedByAnother = server.Connect(Token("lab", token => token.Issuer = issuer));

        Assert.Empty((await signed.Jobs.ListJobsAsync(new())).Jobs);
        await Api.RefusedAsync(StatusCode.Unauthenticated, async () => await signedByAnother.Jobs.ListJobsAsync(new()));
    }

    [UnixFact]
    public async Task An_issuer_that_is_down_at_first_use_is_unavailable_and_logged_until_it_is_back()
    {
        using var rsa = RSA.Create(2048);
        var identity = new IdentityProvider(rsa) { IsDown = true };
        await using var provider = await ServiceHost.StartAsync(new() { Grpc = "127.0.0.1:0", Http = "127.0.0.1:0" }, [identity], default);
        var issuer = provider.HttpUrl.GetLeftPart(UriPartial.Authority);
        using var server = new Child(
            "Varcomp.Services.Coordinator", Child.FreePorts, ("Varcomp__DataDir", folder.Path), ("Varcomp__JwtIssuer", issuer),
            ("Varcomp__JwtAudience", "varcomp"));
        using var anonymous = await server.ConnectAsync();
        using var api = new Api(new(anonymous.Url), anonymous.Http.BaseAddress!, Token("lab", token =>
            (token.Issuer, token.SigningCredentials) = (issuer, new(new RsaSecurityKey(rsa) { KeyId = "1" }, "RS256"))));

        var error = await Api.RefusedAsync(StatusCode.Unavailable, async () => await api.Jobs.ListJobsAsync(new()));
        identity.IsDown = false;

        Assert.Contains("token issuer", error.Status.Detail);
        await server.WaitForErrorLineAsync($"Cannot fetch the keys of the issuer {issuer}");
        Assert.Empty((await api.Jobs.ListJobsAsync(new())).Jobs);
    }

    public void Dispose()
    {
        key.Dispose();
        folder.Dispose();
    }

    private Task<TestServer> StartAsync()
    {
        var file = Path.Combine(folder.Path, "issuer.pem");
        File.WriteAllText(file, key.ExportSubjectPublicKeyInfoPem());
        return TestServer.StartAsync(settings => settings with { JwtIssuer = Issuer, JwtAudience = "varcomp", JwtKeyFile = file });
    }

    private string Token(string subject, Action<SecurityTokenDescriptor>? change = null)
    {
        var token = new SecurityTokenDescriptor
        {
            Issuer = Issuer,
            Audience = "varcomp",
            Expires = DateTime.UtcNow.AddHours(1),
            Claims = new Dictionary<string, object> { ["sub"] = subject },
            SigningCredentials = new(new ECDsaSecurityKey(key), "ES256"),
        };
        change?.Invoke(token);
        return new JsonWebTokenHandler { SetDefaultTimesOnTokenCreation = false }.CreateToken(token);
    }

    private sealed class IdentityProvider(RSA key) : ServiceModule
    {
        public bool IsDown { get; set; }

        public override string Name => "identity";

        public override void AddServices(IServiceCollection services)
        {
        }

        public override void MapEndpoints(WebApplication app)
        {
            app.Use((context, next) => IsDown ? TypedResults.StatusCode(503).ExecuteAsync(context) : next(context));
            var numbers = key.ExportParameters(includePrivateParameters: false);
            var (n, e) = (Base64UrlEncoder.Encode(numbers.Modulus), Base64UrlEncoder.Encode(numbers.Exponent));
            app.MapGet(
                "/.well-known/openid-configuration",
                (HttpRequest request) => new { issuer = $"http://{request.Host}", jwks_uri = $"http://{request.Host}/keys" });
            app.MapGet("/keys", () => new { keys = new[] { new { kty = "RSA", use = "sig", kid = "1", n, e } } });
        }
    }
}
