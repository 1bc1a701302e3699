using Google.Protobuf;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Datasets;
using Varcomp.Services.Coordinator.Jobs;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Access;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator;

/// <summary>The parts of the HTTP API that transcoding cannot provide.</summary>
internal static class JsonRoutes
{
    private const int MaxJobBytes = 4 << 20;

    /// <summary>Stores the request's body as it is. Transcoding has no client streams, and would need the file in base64.</summary>
    public static async Task UploadAsync(HttpContext context)
    {
        if (context.Request.ContentType?.StartsWith("multipart/", StringComparison.OrdinalIgnoreCase) == true)
            throw new InputException("Send the file itself as the body, not a form: curl --data-binary @FILE.");

        context.RequestServices.GetRequiredService<Quotas>().CheckUpload(context.Request.ContentLength ?? 0);
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = null;
        var pieces = Chunks.ReadAsync(context.Request.Body, context.RequestAborted);
        var datasets = context.RequestServices.GetRequiredService<DatasetStore>();
        await ErrorResponses.WriteJsonAsync(context, await datasets.AddAsync(context.Caller(), pieces));
    }

    /// <summary>Answers with the file itself, where transcoding would give pieces in base64.</summary>
    public static async Task DownloadModelAsync(HttpContext context)
    {
        var outputs = context.RequestServices.GetRequiredService<JobOutputs>();
        using var file = await outputs.ModelAsync(context.Caller(), (string)context.Request.RouteValues["id"]!);
        (context.Response.ContentType, context.Response.ContentLength) = ("application/octet-stream", file.Length);
        await file.CopyToAsync(context.Response.Body, context.RequestAborted);
    }

    /// <summary>Transcoding skips fields that it does not know, so a misspelt option would silently change the analysis.</summary>
    public static async Task CheckJobBodyAsync(HttpContext context, RequestDelegate next)
    {
        if (HttpMethods.IsPost(context.Request.Method) && context.Request.Path.StartsWithSegments("/v1/jobs", out var rest)
            && rest.Value is "" or "/")
        {
            context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = MaxJobBytes;
            context.Request.EnableBuffering();
            using var body = new StreamReader(context.Request.Body, leaveOpen: true);
            try
            {
                CreateJobRequest.Parser.ParseJson(await body.ReadToEndAsync(context.RequestAborted));
            }
            catch (Exception error) when (error is InvalidProtocolBufferException or InvalidJsonException)
            {
                throw new InputException($"The body is not a job in JSON. {error.Message}", error) { Field = "body" };
            }

            context.Request.Body.Position = 0;
        }

        await next(context);
    }

    /// <summary>Gives errors outside gRPC methods the same JSON form as those inside.</summary>
    public static async Task AnswerErrorsAsync(HttpContext context, RequestDelegate next)
    {
        try
        {
            await next(context);
        }
        catch (Exception error) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            var cause = error is BadHttpRequestException ? new InputException(error.Message, error) { Field = "body" } : error;
            var status = Faults.Describe(cause, context.RequestServices.GetRequiredService<ILogger<CoordinatorModule>>());
            await ErrorResponses.WriteAsync(context, status);
        }
    }
}
