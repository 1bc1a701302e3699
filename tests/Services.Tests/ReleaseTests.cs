using System.Formats.Tar;
using System.IO.Compression;
using System.Reflection;
using System.Text.Json.Nodes;
using Google.Api;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Varcomp.Contracts;
using Varcomp.Models;

namespace Varcomp.Services.Tests;

/// <summary>What release 0.1.0 stored and answered, as <c>tests/Released/record</c> kept it, against this build.</summary>
public sealed class ReleaseTests(ReleaseTests.Release release) : IClassFixture<ReleaseTests.Release>
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "Released", "0.1.0");
    private static readonly JsonParser Parser = new(JsonParser.Settings.Default.WithTypeRegistry(Errors.DetailTypes));

    // These describe a computation, not its answer.
    private static readonly string[] Incidental = ["timing", "iterations", "history", "meanIterations"];

    private Api Api => release.Server.Api;

    [Theory]
    [InlineData("fit"), InlineData("predict"), InlineData("predict-saved"), InlineData("charts"), InlineData("moments")]
    [InlineData("bootstrap"), InlineData("mixture"), InlineData("check"), InlineData("columns"), InlineData("power")]
    [InlineData("simulate"), InlineData("growth"), InlineData("batch"), InlineData("failed")]
    public async Task An_ended_job_is_unchanged_and_has_its_dataset_report_and_tables(string name)
    {
        var then = release.Job(name);

        Assert.Equal(then, (await Api.Jobs.GetJobAsync(new() { Id = then.Id })).Job);
        Assert.True((await Api.Datasets.GetDatasetAsync(new() { Id = then.DatasetId })).Dataset.SizeBytes > 0);
        if (name == "failed")
            return;
        Assert.Contains("<table", await Api.Http.GetStringAsync($"/v1/jobs/{then.Id}/report"));
        foreach (var table in JsonNode.Parse(release.Text($"{name}.tables"))!["tables"]!.AsArray())
            Assert.NotEmpty(await Api.Http.GetStringAsync($"/v1/jobs/{then.Id}/tables/{table!["name"]}"));
    }

    [Theory]
    [InlineData("fit@design"), InlineData("fit@estimation"), InlineData("fit@inference")]
    [InlineData("moments@estimation"), InlineData("moments@inference"), InlineData("mixture@estimation"), InlineData("mixture@inference")]
    [InlineData("growth@estimation"), InlineData("growth@inference"), InlineData("batch@estimation"), InlineData("batch@inference")]
    [InlineData("bootstrap@inference"), InlineData("power@inference"), InlineData("simulate@inference")]
    [InlineData("predict@inference"), InlineData("predict-saved@inference")]
    public async Task An_unfinished_job_goes_on_from_its_stored_models_to_the_numbers_of_the_release(string name)
    {
        var jobs = (await Api.Jobs.ListJobsAsync(new() { PageSize = 1000 })).Jobs;

        var job = await Api.WaitAsync(jobs.Single(job => job.RequestId == name));

        Assert.Null(job.Error);
        KeepsNumbers(release.Job(name.Split('@')[0]).Result, job.Result);
        if (job.Analysis.Batch is not null)
            await KeepsLinesAsync(job);
    }

    [Fact]
    public async Task A_new_job_has_labels_beside_the_old_ones_which_have_none()
    {
        var then = release.Job("check");
        var request = new CreateJobRequest { DatasetId = then.DatasetId, Analysis = then.Analysis, Labels = { ["era"] = "new" } };

        var job = (await Api.Jobs.CreateJobAsync(request)).Job;

        Assert.Equal(job.Id, (await Api.Jobs.ListJobsAsync(new() { Labels = { "era" } })).Jobs.Single().Id);
    }

    [Fact]
    public Task A_finished_batch_has_its_lines() => KeepsLinesAsync(release.Job("batch"));

    [Fact]
    public async Task A_finished_fit_and_a_saved_model_predict_as_they_did()
    {
        var then = release.Job("predict");
        var served = await Api.UploadAsync(await Api.Http.GetByteArrayAsync($"/v1/jobs/{release.Job("fit").Id}/model"));
        Analysis[] sources =
            [then.Analysis, release.Job("predict-saved").Analysis, new() { Predict = new() { ModelDatasetId = served.Id } }];

        foreach (var analysis in sources)
        {
            var job = (await Api.Jobs.CreateJobAsync(new() { DatasetId = then.DatasetId, Analysis = analysis })).Job;
            KeepsNumbers(then.Result, (await Api.WaitAsync(job)).Result);
        }
    }

    [Fact]
    public void A_saved_model_opens_in_the_library()
    {
        using var file = File.OpenRead(release.Answer("fit.model"));
        var saved = SavedModel.Load(file);

        var components = new FittedModel(saved.Model, saved.Estimates).Components;

        Assert.Equal(
            release.Job("fit").Result.Fit.Components.Select(component => component.Variance),
            components.Select(component => component.Variance),
            (then, now) => Math.Abs(then - now) <= 1e-9 * then);
    }

    [Fact]
    public void A_compiled_program_finds_each_type_in_the_assembly_that_had_it()
    {
        var generated = Protos().SelectMany(file => (string[])
        [
            .. file.MessageType.Select(type => type.Name), .. file.EnumType.Select(type => type.Name),
            .. file.Service.Select(type => type.Name),
        ]);
        var contracts = Assembly.Load("Varcomp.Contracts");

        Assert.Contains("Analysis", generated);
        Assert.All(
            [.. generated.Select(name => $"Varcomp.V1.{name}"), "Varcomp.Contracts.VarcompClient", "Varcomp.Contracts.Results"],
            name => Assert.NotNull(contracts.GetType(name)));
        Assert.Equal(typeof(InputException), Assembly.Load("Varcomp.Tables").GetType("Varcomp.InputException"));
        // No list of public members guards this package, so it must have none of its own.
        Assert.Empty(contracts.GetExportedTypes());
    }

    // buf does not compare options.
    [Fact]
    public void Each_method_keeps_its_http_route()
    {
        var routes = Protos().SelectMany(file => file.Service)
            .SelectMany(service => service.Method, (service, method) => (Service: service.Name, Method: method))
            .Where(route => route.Method.Options?.HasExtension(AnnotationsExtensions.Http) == true).ToList();

        Assert.NotEmpty(routes);
        Assert.All(routes, route =>
        {
            var stubs = typeof(Job).Assembly.GetType($"Varcomp.V1.{route.Service}")!;
            var service = (ServiceDescriptor)stubs.GetProperty("Descriptor")!.GetValue(null)!;
            var rule = service.FindMethodByName(route.Method.Name).GetOptions().GetExtension(AnnotationsExtensions.Http).Clone();
            rule.AdditionalBindings.Clear();
            Assert.Equal(route.Method.Options.GetExtension(AnnotationsExtensions.Http), rule);
        });
    }

    private static IEnumerable<FileDescriptorProto> Protos() => FileDescriptorSet.Parser.WithExtensionRegistry([AnnotationsExtensions.Http])
        .ParseFrom(File.ReadAllBytes(Path.Combine(Folder, "api.binpb"))).File.Where(file => file.Package == "varcomp.v1");

    private static void KeepsNumbers(Result then, Result now)
    {
        Assert.NotNull(now);
        KeepsNumbers(JsonNode.Parse(Results.ToJson(then)), JsonNode.Parse(Results.ToJson(now)));
    }

    // Fields may be added and words may change.
    private static void KeepsNumbers(JsonNode? then, JsonNode? now)
    {
        if (then is JsonObject fields)
        {
            foreach (var (name, value) in fields.Where(field => !Incidental.Contains(field.Key)))
                KeepsNumbers(value, now?[name]);
        }
        else if (then is JsonArray items)
        {
            foreach (var (index, item) in items.Index())
                KeepsNumbers(item, now?.AsArray().ElementAtOrDefault(index));
        }
        else if (then is JsonValue value && value.TryGetValue(out double number))
        {
            Assert.True(
                Math.Abs(number - (now?.GetValue<double>() ?? double.NaN)) <= 1e-8 + (1e-4 * Math.Abs(number)),
                $"{then.GetPath()} was {then} and is {now?.ToString() ?? "absent"}.");
        }
    }

    private async Task KeepsLinesAsync(Job batch)
    {
        using var call = Api.Jobs.ReadBatch(new() { Id = batch.Id });
        var lines = await call.ResponseStream.ReadAllAsync().Select(line => line.Result).ToListAsync();
        var then = Commands.Parse(release.Text("batch.lines"));
        Assert.Equal(then.Select(line => line.Key), lines.Select(line => line.Key));
        Assert.All(then.Zip(lines), pair => KeepsNumbers(pair.First, pair.Second));
    }

    public sealed class Release : IAsyncLifetime, IDisposable
    {
        private readonly TempFolder folder = new();

        internal TestServer Server { get; private set; } = null!;

        public string Answer(string file) => Path.Combine(folder.Path, "answers", file);

        public string Text(string file) => File.ReadAllText(Answer(file));

        public Job Job(string name) => Parser.Parse<Job>(Text($"{name}.json"));

        public async Task InitializeAsync()
        {
            await using var archive = new GZipStream(File.OpenRead(Path.Combine(Folder, "stored.tar.gz")), CompressionMode.Decompress);
            await TarFile.ExtractToDirectoryAsync(archive, folder.Path, overwriteFiles: false);
            Server = await TestServer.StartAsync(settings => settings with { DataDir = Path.Combine(folder.Path, "data") });
        }

        public Task DisposeAsync() => Server.DisposeAsync().AsTask();

        public void Dispose() => folder.Dispose();
    }
}
