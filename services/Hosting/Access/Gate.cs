using System.Net;
using Google.Rpc;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Varcomp.Contracts;

namespace Varcomp.Services.Hosting.Access;

/// <summary>Admits or refuses every request, gRPC and JSON alike, before its body is read.</summary>
internal sealed partial class Gate(ServerSettings settings, Credentials credentials, ILogger<Gate> logger)
{
    private const string Scheme = "Bearer ";

    private long quietUntil;

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        Status? refusal;
        try
        {
            refusal = settings.Authenticates() ? await AuthenticateAsync(context) : KeepOutOtherSites(context);
        }
        catch (AwayException away)
        {
            refusal = away.Status;
            // Anyone can send a token, and must not be able to flood the log.
            if (Environment.TickCount64 >= quietUntil)
            {
                quietUntil = Environment.TickCount64 + 10_000;
                LogIssuerAway(settings.JwtIssuer, away.GetBaseException().Message);
            }
        }

        await (refusal is null ? next(context) : ErrorResponses.WriteAsync(context, refusal));
    }

    private static Status Unknown(string reason, string message) => Errors.WithReason(Code.Unauthenticated, reason, message);

    private static Status Denied(string reason, string message) => Errors.WithReason(Code.PermissionDenied, reason, message);

    private static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || (IPAddress.TryParse(host, out var ip) && IPAddress.IsLoopback(ip));

    private async Task<Status?> AuthenticateAsync(HttpContext context)
    {
        // What has no endpoint is a static file or a 404.
        var endpoint = context.GetEndpoint();
        var anonymous = endpoint?.Metadata.GetMetadata<IAllowAnonymous>() is not null;
        if (anonymous || (endpoint is null && !context.Request.Path.StartsWithSegments("/v1")))
            return null;

        var header = context.Request.Headers.Authorization.ToString();
        if (!header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
            return Unknown("NO_CREDENTIAL", "This server needs an API key or a token, as `Authorization: Bearer`.");
        var (caller, problem) = await credentials.IdentifyAsync(header[Scheme.Length..].Trim());
        if (caller is null)
            return Unknown("BAD_CREDENTIAL", problem);

        var forWorkers = endpoint?.Metadata.GetMetadata<WorkersOnly>() is not null;
        if (caller == Callers.Worker && !forWorkers)
            return Denied("CALLERS_ONLY", "This method needs a caller's key or token, not the workers' key.");
        if (caller != Callers.Worker && forWorkers)
            return Denied("WORKERS_ONLY", "Only workers may call this method.");
        context.Admit(caller);
        return null;
    }

    // Any page in a local browser can send to loopback, by its address or by a name of its own that resolves there.
    private Status? KeepOutOtherSites(HttpContext context)
    {
        var (host, origin) = (context.Request.Host, context.Request.Headers.Origin.ToString());
        if (!settings.AllowUnauthenticatedNetworkAccess && !IsLoopback(host.Host))
            return Denied("FOREIGN_HOST", "Without authentication, call this server localhost or by a loopback address.");
        if (origin != "" && !origin.EndsWith($"://{host.Value}", StringComparison.OrdinalIgnoreCase))
            return Denied("FOREIGN_ORIGIN", "Without authentication, this server answers only its own pages.");
        context.Admit(Callers.Anyone);
        return null;
    }

    [LoggerMessage(LogLevel.Warning, "Cannot fetch the keys of the issuer {Issuer}, so no token can be checked. {Reason}")]
    private partial void LogIssuerAway(string issuer, string reason);
}
