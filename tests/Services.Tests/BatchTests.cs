using System.Globalization;
using System.Text;
using Varcomp.Contracts;
using Varcomp.Services.Estimation;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

/// <summary>Batches from the command line and through the API.</summary>
public sealed class BatchTests(SharedServer shared) : IClassFixture<SharedServer>, IDisposable
{
    private const string Formula = "~ dose + (1 | run)";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_server_gives_the_lines_summary_and_table_of_a_run_in_process()
    {
        string[] batch = ["batch", Write(Table(150)), "--formula", Formula, "--responses", "y*,site", "--by", "site", "--anova", "3"];
        string[] remote = ["--server", shared.Api.Url];

        var here = await Commands.LinesAsync([.. batch, "--json", "--tidy", PathOf("here")]);
        var there = await Commands.LinesAsync([.. batch, "--json", "--tidy", PathOf("there"), .. remote]);
        var job = (await shared.Api.Jobs.ListJobsAsync(new())).Jobs[0];
        await Child.RunAsync(["jobs", "save", job.Id, PathOf("later"), .. remote]);

        Assert.Equal(3 * 151, here.Length);
        Assert.Equal(here, there);
        Assert.Equal(here, Commands.Parse(await shared.Api.Http.GetStringAsync($"/v1/jobs/{job.Id}/results")));
        Assert.Equal(await File.ReadAllTextAsync(PathOf("here")), await File.ReadAllTextAsync(PathOf("there")));
        Assert.Equal(await File.ReadAllTextAsync(PathOf("here")), await File.ReadAllTextAsync(PathOf("later")));
        var text = await Child.RunAsync([.. batch, "--report", PathOf("page.html")]);
        Assert.Contains("Variances across the fits", await File.ReadAllTextAsync(PathOf("page.html")));
        Assert.Equal(text.Output, (await Child.RunAsync([.. batch, .. remote])).Output);
        Assert.Contains("300 of 453 models fitted", text.Output);
        Assert.Contains("150 cannot be estimated; 3 refused", text.Errors);
    }

    [Fact]
    public async Task A_line_is_what_fit_prints_for_its_group_with_p_values_adjusted_across_groups()
    {
        string[] flags =
            ["--formula", $"y0 {Formula}", "--test-components", "--test", "dose1=1", "--means", "dose", "--factor", "dose", "--json"];
        var table = Table(1).Split('\n');

        var lines = await Commands.LinesAsync(["batch", Write(Table(1)), "--by", "site", "--tidy", PathOf("tidy"), .. flags]);

        Assert.Equal(["=north", "south", "tiny"], lines.Select(line => line.Key.Group["site"]));
        Assert.Contains("dose", lines[2].Error);
        var p = lines[..2].Select(line => line.Inference.Tests[0].PValue).Order().ToArray();
        Assert.Equal([Math.Min(2 * p[0], p[1]), p[1]], lines[..2].Select(line => line.Inference.Tests[0].AdjustedPValue).Order());
        var slope = lines[0].Inference.Coefficients[1];
        Assert.Contains(await File.ReadAllLinesAsync(PathOf("tidy")), row =>
            row.StartsWith("y0,'=north,", StringComparison.Ordinal)
            && row.Contains($",coefficient,,dose1,,,{slope.Estimate},", StringComparison.Ordinal)
            && row.EndsWith($",{slope.PValue},{slope.AdjustedPValue},", StringComparison.Ordinal));
        foreach (var line in lines[..2])
        {
            var rows = table.Where((row, index) => index == 0 || row.StartsWith(line.Key.Group["site"], StringComparison.Ordinal));
            var alone = await Commands.ResultAsync(["fit", Write(string.Join('\n', rows)), .. flags]);
            var json = Results.ToJson(new Result(line) { Key = null });
            Assert.Equal(Results.ToJson(alone), System.Text.RegularExpressions.Regex.Replace(json, ", \"adjustedPValue\": [^ ,]+", ""));
        }
    }

    [Fact]
    public async Task The_readers_remarks_on_one_response_stay_in_its_line()
    {
        var table = "g,a,b\n" + string.Concat(Enumerable.Range(0, 24)
            .Select(row => $"{row % 6},{row * row % 7},{(row == 3 ? "#N/A" : row % 5)}\n"));
        string[] flags = [Write(table), "--json", "--formula"];

        var lines = await Commands.LinesAsync(["batch", .. flags, "~ 1 + (1 | g)", "--responses", "a,b"]);

        foreach (var line in lines)
            Assert.Equal((await Commands.ResultAsync(["fit", .. flags, line.Design.Formula])).Design, line.Design);
        Assert.Equal([0, 1], lines.Select(line => line.Design.RowsDropped));
    }

    [Theory]
    [InlineData("site", "~ 1 + (1 | run)", 2)]
    [InlineData("y*", "~ 1 + (1 | run) + (1 | run)", 3)]
    public async Task Without_one_sound_model_the_exit_code_says_why(string responses, string formula, int code) =>
        Assert.Equal(code, (await Child.RunAsync("batch", Write(Table(2)), "--formula", formula, "--responses", responses)).ExitCode);

    [Fact]
    public async Task Results_belong_to_their_owner_and_go_with_their_job_or_its_retention()
    {
        await using var server = await TestServer.StartAsync(settings => AccessTests.WithKeys(settings) with { RetentionDays = 1 });
        using var lab = server.Connect(AccessTests.LabKey);
        using var plant = server.Connect(AccessTests.PlantKey);
        var (small, large) = (await lab.RunAsync(Batch(), Bytes(2)), await lab.RunAsync(Batch(), Bytes(300)));
        var fit = await lab.RunAsync();
        static async Task<int> CountAsync(Api api, Job job)
        {
            using var call = api.Jobs.ReadBatch(new() { Id = job.Id });
            return await call.ResponseStream.ReadAllAsync().CountAsync();
        }

        Assert.Equal((300, 300), (large.Result.Batch.Models, await CountAsync(lab, large)));
        await Api.RefusedAsync(StatusCode.NotFound, () => CountAsync(plant, large));
        await Api.RefusedAsync(StatusCode.FailedPrecondition, () => CountAsync(lab, fit));
        await lab.Jobs.DeleteJobAsync(new() { Id = large.Id });
        await Samples.EventuallyAsync(() =>
            Assert.Equal(new[] { small.DatasetId, large.DatasetId, fit.DatasetId }.Order(), server.StoredFiles.Order()));
        Assert.Equal(2, await CountAsync(lab, small));
        server.Skip(TimeSpan.FromDays(2));
        await Samples.UntilAsync(async () => await server.CountBlobsAsync() == 0 && !server.StoredFiles.Any());
    }

    [Fact]
    public async Task A_large_batch_does_not_starve_a_small_job_sent_after_it()
    {
        using var turns = new SemaphoreSlim(0);
        var stage = new ScriptedStage(Stages.Estimation, (work, cancellation) =>
        {
            if (work.Analysis.Batch is not null)
                turns.Wait(cancellation);
            return new EstimationModule().Run(work, cancellation);
        });
        await using var server = await TestServer.StartAsync(settings => settings with { Concurrency = 1 }, stage);
        var large = await server.Api.WaitAsync(await server.Api.SubmitAsync(Batch(), Bytes(2000)), job => job.Stage == Stages.Estimation);

        // No chunk of the large batch has ended, nor can.
        Assert.Equal(JobState.Succeeded, (await server.Api.RunAsync()).State);

        turns.Release();
        large = await server.Api.WaitAsync(large, job => job.StepsDone == 1);
        Assert.Equal((JobState.Running, 8), (large.State, large.StepsPlanned));
    }

    [Fact]
    public async Task A_transformation_that_the_responses_replace_is_not_shown_as_fitted()
    {
        var outcome = await Child.RunAsync("batch", Write(Table(2)), "--formula", "log(y0) ~ 1 + (1 | run)", "--responses", "y*");

        Assert.StartsWith("Batch of ~ 1 + (1 | run)\n", outcome.Output, StringComparison.Ordinal);
        Assert.Contains("replaces all of log(y0)", outcome.Errors, StringComparison.Ordinal);
    }

    private static Analysis Batch() =>
        new() { Batch = new() { Fit = new() { Model = new() { Formula = Formula } }, Responses = { "y*" } } };

    private static byte[] Bytes(int responses) => Encoding.UTF8.GetBytes(Table(responses));

    // Two sites of 24 rows, and one too small to estimate.
    private static string Table(int responses)
    {
        var (random, columns) = (new Random(3), Enumerable.Range(0, responses));
        string Value(int row) => (random.NextDouble() + (row % 6 * 0.3)).ToString("F6", CultureInfo.InvariantCulture);
        var rows = Enumerable.Range(0, 51).Select(row =>
            $"{(row < 24 ? "south" : row < 48 ? "=north" : "tiny")},{row % 6},{row / 6 % 2},"
            + string.Join(',', columns.Select(_ => Value(row))));
        return string.Join('\n', rows.Prepend($"site,run,dose,{string.Join(',', columns.Select(column => $"y{column}"))}")) + "\n";
    }

    private string PathOf(string name) => Path.Combine(folder.Path, name);

    private string Write(string table)
    {
        File.WriteAllText(PathOf("data.csv"), table);
        return PathOf("data.csv");
    }
}
