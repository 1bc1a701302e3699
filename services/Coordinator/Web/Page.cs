using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Varcomp.Reports;

namespace Varcomp.Services.Coordinator.Web;

/// <summary>
/// The web page's own files and example tables. They hold no user's data, so anyone may load them; the page then calls the API
/// like any client.
/// </summary>
internal static class Page
{
    private const string Prefix = "page/";

    // A report is shown in a frame, which inherits this policy.
    private static readonly string Policy =
        $"default-src 'none'; script-src 'self'; style-src 'self' {HtmlReport.StyleSource}; connect-src 'self'; img-src 'self'; "
        + "frame-src blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'; require-trusted-types-for 'script'";

    public static void Map(WebApplication app)
    {
        foreach (var resource in typeof(Page).Assembly.GetManifestResourceNames())
        {
            if (resource.StartsWith(Prefix, StringComparison.Ordinal))
                app.MapGet(resource == $"{Prefix}index.html" ? "/" : $"/{resource}", context => SendAsync(context, resource))
                    .AllowAnonymous();
        }
    }

    /// <summary>Sets the headers of anything that a browser may open.</summary>
    public static void Describe(HttpResponse response, string type)
    {
        response.ContentType = $"{type}; charset=utf-8";
        response.Headers.ContentSecurityPolicy = Policy;
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.CacheControl = "no-store";
    }

    private static async Task SendAsync(HttpContext context, string resource)
    {
        Describe(context.Response, Path.GetExtension(resource) switch
        {
            ".html" => "text/html",
            ".css" => "text/css",
            ".js" => "text/javascript",
            ".svg" => "image/svg+xml",
            _ => "text/plain",
        });
        await using var file = typeof(Page).Assembly.GetManifestResourceStream(resource)!;
        await file.CopyToAsync(context.Response.Body, context.RequestAborted);
    }
}
