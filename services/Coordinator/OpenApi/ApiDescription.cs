using System.Text.Json.Nodes;
using Google.Api;
using Google.Protobuf.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Varcomp.V1;
using static Varcomp.Services.Coordinator.OpenApi.JsonSchemas;

namespace Varcomp.Services.Coordinator.OpenApi;

/// <summary>The HTTP API in OpenAPI 3.1: the routes that the protos declare, and those that are mapped by hand.</summary>
internal sealed class ApiDescription
{
    private const string Path = "/v1/openapi.json";
    private const string Json = "application/json";
    private const string Bytes = "application/octet-stream";

    private static readonly Lazy<string> Document = new(() => new ApiDescription().Describe().ToJsonString(new() { WriteIndented = true }));

    private readonly ProtoComments comments = new();
    private readonly JsonSchemas schemas;
    private readonly JsonObject paths = [];

    private ApiDescription() => schemas = new(comments);

    public static void Map(WebApplication app) =>
        app.MapGet(Path, context => TypedResults.Text(Document.Value, $"{Json}; charset=utf-8").ExecuteAsync(context)).AllowAnonymous();

    private static JsonObject Content(string mediaType, JsonObject schema, string description) =>
        new() { ["description"] = description, ["content"] = new JsonObject { [mediaType] = new JsonObject { ["schema"] = schema } } };

    private static JsonObject Parameter(string path, string name, string description, JsonObject schema)
    {
        var inPath = path.Contains($"{{{name}}}", StringComparison.Ordinal);
        return new()
        {
            ["name"] = name,
            ["in"] = inPath ? "path" : "query",
            ["required"] = inPath,
            ["description"] = description,
            ["schema"] = schema,
        };
    }

    private static void AddBody(JsonObject operation, JsonObject body) => (body["required"], operation["requestBody"]) = (true, body);

    private JsonObject Describe()
    {
        foreach (var method in DatasetService.Descriptor.Methods.Concat(JobService.Descriptor.Methods))
        {
            if (method.GetOptions()?.GetExtension(AnnotationsExtensions.Http) is { } rule)
                AddTranscoded(method, rule);
        }

        AddOthers();
        return new()
        {
            ["openapi"] = "3.1.0",
            ["info"] = new JsonObject
            {
                ["title"] = "varcomp",
                ["version"] = typeof(ApiDescription).Assembly.GetName().Version!.ToString(3),
                ["description"] = "Linear mixed models and variance components: upload a dataset, create a job, and read its result.",
            },

            // A server without authentication needs no credential.
            ["security"] = new JsonArray(new JsonObject { ["bearer"] = new JsonArray() }, new JsonObject()),
            ["paths"] = paths,
            ["components"] = new JsonObject
            {
                ["schemas"] = schemas.Named,
                ["securitySchemes"] = new JsonObject
                {
                    ["bearer"] = new JsonObject { ["type"] = "http", ["scheme"] = "bearer", ["description"] = "An API key or a JWT." },
                },
            },
        };
    }

    private void AddTranscoded(MethodDescriptor method, HttpRule rule)
    {
        var path = string.Concat(rule.Get, rule.Post, rule.Put, rule.Patch, rule.Delete);
        var part = method.OutputType.FindFieldByName(rule.ResponseBody);
        var answer = Content(
            Json, part is null ? schemas.Of(method.OutputType) : schemas.Of(part),
            comments.Of(method.OutputType) + (method.IsServerStreaming ? " The body is a stream of these, one a line." : ""));
        var operation = Add($"{rule.PatternCase}".ToLowerInvariant(), path, method.Name, comments.Of(method), answer);
        if (rule.Body == "*")
        {
            AddBody(operation, Content(Json, schemas.Of(method.InputType), comments.Of(method.InputType)));
            return;
        }

        operation["parameters"] = new JsonArray([
            .. method.InputType.Fields.InDeclarationOrder()
                .Select(field => Parameter(path, field.JsonName, comments.Of(field), schemas.Of(field))),
        ]);
    }

    private void AddOthers()
    {
        JsonArray OfJob(string route, string name, string description, JsonObject answer)
        {
            var path = $"/v1/jobs/{{id}}/{route}";
            JsonArray parameters = new(Parameter(path, "id", "The job's id.", Text()));
            Add("get", path, name, description, answer)["parameters"] = parameters;
            return parameters;
        }

        var upload = Add(
            "post", "/v1/datasets", "UploadDataset", "Stores a file.", Content(Json, schemas.Of(Dataset.Descriptor), "The file."));
        AddBody(upload, Content(Bytes, Text("binary"), "The file itself, not a form."));
        OfJob("model", "ReadModel", "Sends a fit's model.", Content(Bytes, Text("binary"), "The file that `varcomp fit --save` writes."));
        OfJob("report", "GetReport", "Sends a result as a page.", Content("text/html", Text(), "A page that needs no other file."));
        var tables = Object(new() { ["tables"] = List(Object(new() { ["name"] = Text(), ["title"] = Text() })) });
        OfJob("tables", "ListTables", "Lists a result's tables.", Content(Json, tables, "Each table's file name and title."));
        OfJob("tables/{name}", "GetTable", "Sends one of a result's tables.", Content("text/csv", Text(), "The table."))
            .Add((JsonNode)Parameter("{name}", "name", "A name that ListTables gives.", Text()));
        Add("get", Path, "GetOpenApi", "Describes the API.", Content(Json, new() { ["type"] = "object" }, "This document."))["security"] =
            new JsonArray();
    }

    private JsonObject Add(string verb, string path, string name, string description, JsonObject answer)
    {
        var error = Content(Json, schemas.Of(Google.Rpc.Status.Descriptor), "An error.");
        JsonObject operation = new()
        {
            ["operationId"] = name,
            ["description"] = description,
            ["responses"] = new JsonObject { ["200"] = answer, ["default"] = error },
        };
        (paths[path] ??= new JsonObject())[verb] = operation;
        return operation;
    }
}
