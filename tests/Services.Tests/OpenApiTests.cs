using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Json.Schema;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;

namespace Varcomp.Services.Tests;

/// <summary>The description that a server publishes, against what that server does.</summary>
public sealed class OpenApiTests : IAsyncLifetime
{
    private readonly HashSet<string> called = [];
    private TestServer server = null!;
    private JsonNode document = null!;

    private IEnumerable<(string Route, JsonNode Operation)> Operations => document["paths"]!.AsObject().SelectMany(
        path => path.Value!.AsObject(), (path, verb) => ($"{verb.Key.ToUpperInvariant()} {path.Key}", verb.Value!));

    public async Task InitializeAsync()
    {
        server = await TestServer.StartAsync(AccessTests.WithKeys);
        document = JsonNode.Parse(await server.Api.Http.GetStringAsync("/v1/openapi.json"))!;
        server.Api.Http.DefaultRequestHeaders.Authorization = new("Bearer", AccessTests.LabKey);
    }

    public async Task DisposeAsync() => await server.DisposeAsync();

    [Fact]
    public void It_is_valid_and_has_every_route_and_the_comment_of_every_field()
    {
        var served =
            from endpoint in server.Services.GetRequiredService<EndpointDataSource>().Endpoints.OfType<RouteEndpoint>()
            where endpoint.RoutePattern.RawText!.StartsWith("/v1/", StringComparison.Ordinal)
            from verb in endpoint.Metadata.GetRequiredMetadata<IHttpMethodMetadata>().HttpMethods
            select $"{verb} {endpoint.RoutePattern.RawText}";
        var schemas = document["components"]!["schemas"]!.AsObject();
        var fields = schemas.SelectMany(schema => schema.Value!["properties"]?.AsObject() ?? []);

        Assert.Empty(OpenApiDocument.Parse(document.ToJsonString(), "json").Diagnostic!.Errors);
        Assert.Equal(served.Order(), Operations.Select(operation => operation.Route).Order());
        Assert.All(
            schemas.Concat(fields).Select(part => part.Value!).Concat(Operations.Select(operation => operation.Operation)),
            part => Assert.Matches(@"^\S", (string)part["description"]!));
        Assert.StartsWith("The dataset analysed", (string?)schemas["Job"]!["properties"]!["datasetId"]!["description"]);
    }

    [Fact]
    public async Task Every_route_answers_as_it_is_described()
    {
        var dataset = Id(await CallAsync("UploadDataset", body: Encoding.UTF8.GetString(Samples.SleepStudy)));
        async Task<string> RunAsync(string analysis)
        {
            var id = Id(await CallAsync(
                "CreateJob", body: $$"""{"datasetId": "{{dataset}}", "labels": {"a": "b"}, "analysis": {{analysis}} }"""));
            await CallAsync("WatchJob", id);
            return id;
        }

        var fit = await RunAsync("""
            {"fit": {"model": {"formula": "Reaction ~ Days + (Days | Subject)"}, "effects": true, "fitted": true, "diagnostics": true,
                "test": {"text": "Days = 0"}, "testMethods": ["all"], "intervals": "profile"}}
            """);
        var batch = await RunAsync("""{"batch": {"fit": {"model": {"formula": "Reaction ~ Days"}}, "by": ["Subject"]}}""");
        var failed = await RunAsync("""{"check": {"model": {"formula": "Reaction ~ Dais"}}}""");

        foreach (var name in (string[])["GetJob", "ReadResult", "ReadModel", "GetReport", "ListTables", "GetTable", "CancelJob"])
            await CallAsync(name, fit);
        await CallAsync("ReadBatch", batch);
        Assert.Contains("@type", await CallAsync("GetJob", failed));
        Assert.Contains(failed, await CallAsync("ListJobs", query: [("pageSize", "1"), ("state", "JOB_STATE_FAILED"), ("labels", "a=b")]));
        await CallAsync("DeleteJob", fit);
        await CallAsync("GetJob", fit, expected: HttpStatusCode.NotFound);
        await CallAsync("GetReport", failed, expected: HttpStatusCode.BadRequest);
        foreach (var name in (string[])["GetDataset", "ListDatasets", "DeleteDataset", "GetOpenApi"])
            await CallAsync(name, dataset);

        Assert.Empty(Operations.Select(operation => (string)operation.Operation["operationId"]!).Except(called));
    }

    private static string Id(string json) => (string)JsonNode.Parse(json)!["id"]!;

    // The request is made from the description, as a generated client's would be.
    private async Task<string> CallAsync(
        string name, string id = "", string? body = null, (string Name, string Value)[]? query = null,
        HttpStatusCode expected = HttpStatusCode.OK)
    {
        called.Add(name);
        var (route, operation) = Operations.Single(each => (string?)each.Operation["operationId"] == name);
        string[] Parameters(string place) =>
            [.. (operation["parameters"]?.AsArray() ?? []).Where(one => (string?)one!["in"] == place).Select(one => (string)one!["name"]!)];
        Assert.Equal(route.Split('{')[1..].Select(rest => rest.Split('}')[0]), Parameters("path"));
        Assert.Empty((query ?? []).Select(pair => pair.Name).Except(Parameters("query")));
        var url = route.Split(' ')[1].Replace("{id}", id).Replace("{name}", "components.csv")
            + $"?{string.Join('&', (query ?? []).Select(pair => $"{pair.Name}={Uri.EscapeDataString(pair.Value)}"))}";
        using var request = new HttpRequestMessage(new(route.Split(' ')[0]), url);
        if (body is not null)
        {
            var (type, content) = operation["requestBody"]!["content"]!.AsObject().Single();
            request.Content = new StringContent(body, Encoding.UTF8, type);
            AssertConforms(type, content!, [body]);
        }

        using var response = await server.Api.Http.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.StatusCode == expected, $"{name}: {text}");
        var answer = operation["responses"]![expected == HttpStatusCode.OK ? "200" : "default"]!;
        var (answerType, described) = answer["content"]!.AsObject().Single();
        Assert.Equal(answerType, response.Content.Headers.ContentType?.MediaType);
        var isStream = ((string)answer["description"]!).Contains("one a line");
        AssertConforms(answerType, described!, isStream ? text.TrimEnd().Split('\n') : [text]);
        return text;
    }

    private void AssertConforms(string mediaType, JsonNode content, string[] texts)
    {
        if (mediaType != "application/json")
            return;
        var whole = content["schema"]!.DeepClone();
        whole["$defs"] = document["components"]!["schemas"]!.DeepClone();

        // The document leaves room for later releases' fields. This release must send none that it leaves out.
        foreach (var (_, named) in whole["$defs"]!.AsObject())
            named!["additionalProperties"] = false;
        var schema = JsonSchema.FromText(whole.ToJsonString().Replace("#/components/schemas/", "#/$defs/"));
        Assert.All(texts, text => Assert.True(schema.Evaluate(JsonNode.Parse(text)).IsValid, $"Not a {content["schema"]}: {text}"));
    }
}
