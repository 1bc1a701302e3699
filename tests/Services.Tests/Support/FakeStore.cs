using System.Collections.Concurrent;
using System.Security;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests.Support;

/// <summary>Just enough of S3, on loopback, to misbehave as a real store will not on request. It ignores If-Match, as some do.</summary>
internal sealed class FakeStore : IAsyncDisposable
{
    public const string KeyId = "THEKEYOFTHESETTINGS";

    private readonly WebApplication app;
    private int connections;

    private FakeStore()
    {
        Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(System.Net.IPAddress.Loopback, 0, port =>
            port.Use(next => connection =>
            {
                Interlocked.Increment(ref connections);
                return next(connection);
            })));
        app = builder.Build();
        app.Run(AnswerAsync);
    }

    public string Url => app.Urls.Single();

    public int Connections => connections;

    /// <summary>The objects of the bucket "lake".</summary>
    public ConcurrentDictionary<string, byte[]> Objects { get; } = [];

    public ConcurrentQueue<string> Authorizations { get; } = [];

    /// <summary>Answers a request in the store's place, if it returns true.</summary>
    public Func<HttpContext, bool> Intercept { get; set; } = _ => false;

    public static async Task<FakeStore> StartAsync()
    {
        var store = new FakeStore();
        await store.app.StartAsync();
        return store;
    }

    public static string TagOf(byte[] data) => $"\"{Digest.Of(data)}\"";

    public ServerSettings Granting(ServerSettings settings, string grants = "anyone=s3://lake") =>
        settings with { S3Endpoint = Url, S3AccessKeyId = KeyId, S3SecretAccessKey = "secret", S3Grants = grants };

    public ValueTask DisposeAsync() => app.DisposeAsync();

    private Task AnswerAsync(HttpContext context)
    {
        var (request, response) = (context.Request, context.Response);
        Authorizations.Enqueue($"{request.Headers.Authorization}");
        if (Intercept(context))
            return Task.CompletedTask;
        if (request.Query.ContainsKey("list-type"))
        {
            var listed = Objects.Where(one => one.Key.StartsWith($"{request.Query["prefix"]}", StringComparison.Ordinal)).Select(one =>
                $"<Contents><Key>{SecurityElement.Escape(one.Key)}</Key><Size>{one.Value.Length}</Size>"
                + $"<ETag>{TagOf(one.Value)}</ETag></Contents>");
            return response.WriteAsync($"<ListBucketResult>{string.Concat(listed)}</ListBucketResult>");
        }

        if (!Objects.TryGetValue(request.Path.Value!["/lake/".Length..], out var data))
        {
            response.StatusCode = StatusCodes.Status404NotFound;
            return Task.CompletedTask;
        }

        var range = request.GetTypedHeaders().Range?.Ranges.Single();
        var bytes = range is null ? data : data.AsMemory((int)range.From!..Math.Min(data.Length, (int)range.To! + 1));
        (response.StatusCode, response.ContentLength, response.Headers.ETag) = (range is null ? 200 : 206, bytes.Length, TagOf(data));
        return HttpMethods.IsHead(request.Method) ? Task.CompletedTask : response.Body.WriteAsync(bytes).AsTask();
    }
}
