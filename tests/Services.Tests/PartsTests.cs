using System.Collections.Concurrent;
using System.Text;
using Varcomp.Services.Design;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

/// <summary>The sleep study in six parts, of which each has three subjects.</summary>
public sealed class PartsTests
{
    private const int Parts = 6;

    private static readonly string[] Lines = File.ReadAllLines(Samples.SleepStudyPath);

    [Fact]
    public async Task The_design_fans_out_and_a_lost_worker_repeats_only_its_part()
    {
        ConcurrentDictionary<int, int> runs = [];
        var stage = new ScriptedStage(Stages.Design, (work, cancellation) =>
        {
            if (runs.AddOrUpdate(work.Index, 1, (_, count) => count + 1) == 1 && work.Index == 2)
            {
                cancellation.WaitHandle.WaitOne();
                cancellation.ThrowIfCancellationRequested();
            }

            return new DesignModule().Run(work, cancellation);
        });
        await using var server = await TestServer.StartAsync(stage);
        var job = await SubmitAsync(server.Api, Samples.Fit());
        await server.Api.WaitAsync(job, job => job is { StepsPlanned: Parts, StepsDone: Parts - 1 });
        await Samples.UntilAsync(() => Task.FromResult(runs.ContainsKey(2)));

        await server.RestartAsync(stage);
        job = await server.Api.WaitAsync(job);

        AssertNear(Samples.InProcess(Samples.Fit(), Samples.SleepStudy), job.Result);
        Assert.Equal([1, 1, 2, 1, 1, 1, 1], runs.OrderBy(run => run.Key).Select(run => run.Value));
        Assert.Empty(job.Result.Design.Findings);
        Assert.Empty(Assert.Single((await server.Api.Jobs.ListJobsAsync(new())).Jobs).Analysis.Parts);
        var prediction = await server.Api.WaitAsync(await SubmitAsync(server.Api, new() { Predict = new() { JobId = job.Id } }));
        Assert.Equal(JobState.Succeeded, prediction.State);
    }

    [Fact]
    public async Task What_needs_all_rows_says_so_and_still_runs_and_bad_lists_are_refused()
    {
        await using var server = await TestServer.StartAsync();
        foreach (var (formula, why) in new[] { ("Reaction ~ scale(Days) + (1 | Subject)", "scale(Days)"), ("Reaction ~ Days + "
            + "factor(Days) + (1 | Subject)", "both") })
        {
            var job = await server.Api.WaitAsync(await SubmitAsync(server.Api, Samples.Fit(formula)));
            AssertNear(Samples.InProcess(Samples.Fit(formula), Samples.SleepStudy), job.Result);
            Assert.Contains(
                why, job.Result.Design.Findings.Single(one => one.Code == "ROWS_IN_ONE_PLACE").Message, StringComparison.Ordinal);
        }

        var odd =
            new DataPart { DatasetId = (await server.Api.UploadAsync("Days,Subject\n1,2\n"u8.ToArray())).Id, Name = "batch=9/odd.csv" };
        var failed = await server.Api.WaitAsync(await SubmitAsync(server.Api, Samples.Fit(), odd));
        Assert.Contains("odd.csv has no column 'Reaction'", failed.Error.Message, StringComparison.Ordinal);
        await Api.RefusedAsync(StatusCode.InvalidArgument, () => SubmitAsync(server.Api, Samples.Fit(), odd, odd));
        await Api.RefusedAsync(StatusCode.NotFound, () => SubmitAsync(server.Api, Samples.Fit(), new DataPart { DatasetId = "none" }));
    }

    [Fact]
    public async Task The_command_takes_a_folder_here_and_on_a_server()
    {
        using var folder = new TempFolder();
        for (var part = 0; part < Parts; part++)
            File.WriteAllBytes(Path.Combine(Directory.CreateDirectory(Path.Combine(folder.Path, $"batch={part}")).FullName, "0.csv"),
                Part(part));
        await using var server = await TestServer.StartAsync();
        string[] fit = ["fit", folder.Path, "--formula", "Reaction ~ Days + batch + (1 | Subject)", "--fitted", "--json"];

        var results = await Task.WhenAll(Commands.ResultAsync(fit), Commands.ResultAsync([.. fit, "--server", server.Api.Url]));

        AssertNear(results[0], results[1]);
        Assert.Equal(results[0].Design, results[1].Design);
        Assert.Equal(180, results[1].Design.Observations);
    }

    private static byte[] Part(int part) => Encoding.UTF8.GetBytes(string.Join('\n', [Lines[0], .. Lines.Skip(1 + (30 * part)).Take(30)]));

    private static async Task<Job> SubmitAsync(Api api, Analysis analysis, params DataPart[] more)
    {
        for (var part = 0; part < Parts; part++)
            analysis.Parts.Add(new DataPart { DatasetId = (await api.UploadAsync(Part(part))).Id, Name = $"batch={part}/0.csv" });
        analysis.Parts.Add(more);
        var request = new CreateJobRequest { Analysis = analysis, RequestId = Guid.NewGuid().ToString() };
        var job = (await api.Jobs.CreateJobAsync(request)).Job;
        Assert.Equal(job.Id, (await api.Jobs.CreateJobAsync(request)).Job.Id);
        return job;
    }

    private static void AssertNear(Result expected, Result actual)
    {
        Assert.Equal(expected.Fit.Criterion, actual.Fit.Criterion, 1e-8);
        Assert.Equal(expected.Fit.Components.Count, actual.Fit.Components.Count);
        foreach (var (one, other) in expected.Fit.Components.Zip(actual.Fit.Components))
            Assert.Equal(1, other.Variance / one.Variance, 1e-7);
    }
}
