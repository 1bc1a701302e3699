using System.Diagnostics;
using System.Globalization;
using Varcomp.Tables.Tests;
using Varcomp.V1;

namespace Varcomp.Web.Tests;

public sealed class StudyTests(StudyTests.OneServer shared) : IClassFixture<StudyTests.OneServer>
{
    private static readonly string Examples = Path.Combine(AppContext.BaseDirectory, "examples");

    private readonly Server server = shared.Server;

    [BrowserFact]
    public async Task Each_study_runs_its_example_and_shows_a_command_that_gives_the_same_result()
    {
        (string Study, string Built, string Reported)[] studies =
        [
            ("components", "strength ~ 1 + (1 | batch / sample)", "largest source of variation in strength"),
            ("precision", "result ~ 1 + (1 | site / day / run)", "The precision profile"),
            ("gauge", "--tolerance 8", "38.9% of the study variation"),
            ("repeated", "--residual \"us(age | Subject)\"", "Means by Sex"),
            ("growth", "--times 8,10,12,14", "The hypothesis about the curves"),
            ("power", "--variances 600,35,650", "For 80% power"),
            ("batch", "~ 1 + (1 | site / day)", "Batch of"),
        ];
        await using var visitor = await Visitor.OpenAsync(server);

        foreach (var (study, built, reported) in studies)
        {
            await visitor.SelectAsync("#study", study);
            await visitor.PressAsync("Try an example");
            await visitor.SeeAsync("#built", built);
            await visitor.PressAsync("Run");
            await visitor.SeeAsync("#report", reported);
            await visitor.PhotographAsync(study);
            await CommandGivesTheReportAsync(visitor, server, Examples);
        }

        Assert.Empty(visitor.Faults);
    }

    [BrowserFact]
    public async Task Nesting_is_read_from_the_labels_and_asked_where_they_cannot_tell()
    {
        await using var visitor = await Visitor.OpenAsync(server);
        await visitor.ChooseAsync(Path.Combine(Examples, "pastes.csv"));

        await visitor.SelectAsync("#groups", "sample");
        await visitor.SelectAsync("#groups-1", "batch");
        await visitor.SeeAsync("#findings", "sample is nested in batch");
        await visitor.SeeAsync("#built-formula", "strength ~ 1 + (1 | batch / sample)");

        await visitor.SelectAsync("#groups", "cask");
        await visitor.SeeAsync("#built-formula", "strength ~ 1 + (1 | cask) + (1 | batch)");
        await visitor.Page.SetViewportAsync(new() { Width = 390, Height = 800 });
        await visitor.PhotographAsync("narrow");
        Assert.InRange(await visitor.Page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"), 300, 390);
        await visitor.SelectAsync("#added select", "interaction");
        await visitor.SeeAsync("#built-formula", "(1 | cask) + (1 | batch) + (1 | cask:batch)");
        await visitor.SelectAsync("#added select", "outer");
        await visitor.SeeAsync("#built-formula", "strength ~ 1 + (1 | batch / cask)");
        Assert.Empty(visitor.Faults);
    }

    [BrowserFact]
    public async Task A_gauge_study_is_done_from_a_data_collection_sheet_in_Excel()
    {
        await File.WriteAllBytesAsync(server.PathOf("Shaft's study.xlsx"), CollectionSheet());
        await using var visitor = await Visitor.OpenAsync(server);

        await visitor.SelectAsync("#study", "gauge");
        await visitor.ChooseAsync(server.PathOf("Shaft's study.xlsx"));
        await visitor.SeeAsync("#data-notes", "15 rows, 12 columns");
        await visitor.PhotographAsync("sheet-as-it-is");
        await visitor.TypeAsync("#stack", "Part*\n");
        await visitor.SeeAsync("#data-notes", "150 rows, 4 columns");
        await visitor.SeeAsync("#findings", "--fill-down");
        await visitor.PhotographAsync("sheet-stacked");
        await visitor.TypeAsync("#fillDown", "Appraiser\n");
        await visitor.SeeAsync("#findings", "Crossed");
        await visitor.SeeAsync("#findings", "--where");
        await visitor.PhotographAsync("sheet-filled");
        await visitor.TypeAsync("#where", "'!(Trial %in% c(\"Average\", \"Range\"))'\n");
        await visitor.SeeAsync("#findings", "90 rows");
        await visitor.TypeAsync("#tolerance", "8,0");
        await visitor.SeeAsync("#findings", "The tolerance needs a number");
        await visitor.TypeAsync("#tolerance", "8");
        await visitor.SeeAsync("#built-command", "--tolerance 8 ");
        await visitor.PressAsync("Run");

        await visitor.SeeAsync("#report", "38.9% of the study variation");
        await visitor.SeeAsync("#report", "24.3% of it");
        await visitor.PhotographAsync("sheet-done");
        await CommandGivesTheReportAsync(visitor, server, server.PathOf(""));
        Assert.Empty(visitor.Faults);
    }

    /// <summary>The shafts with a column for each part, the operator in a merged cell, and rows of averages and ranges.</summary>
    private static byte[] CollectionSheet()
    {
        var lines = File.ReadLines(Path.Combine(Examples, "shafts.csv")).Skip(1).Select(line => line.Split(','));
        List<string> rows =
            [Xlsx.Row("Gauge R and R: shaft diameter"), Xlsx.Row(),
                Xlsx.Row(["Appraiser", "Trial", .. Enumerable.Range(1, 10).Select(part => $"Part {part}")])];
        foreach (var person in lines.GroupBy(line => line[1]))
        {
            var parts = person.GroupBy(line => line[2], line => double.Parse(line[3], CultureInfo.InvariantCulture)).ToList();
            for (var trial = 0; trial < 3; trial++)
                rows.Add(Xlsx.Row([trial == 0 ? person.Key : null, trial + 1, .. parts.Select(part => (object)part.ElementAt(trial))]));
            rows.Add(Xlsx.Row([null, "Average", .. parts.Select(part => (object)part.Average())]));
            rows.Add(Xlsx.Row([null, "Range", .. parts.Select(part => (object)(part.Max() - part.Min()))]));
        }

        const string Merged = "<mergeCells><mergeCell ref='A4:A8'/><mergeCell ref='A9:A13'/><mergeCell ref='A14:A18'/></mergeCells>";
        return Xlsx.Pack(Xlsx.Parts(string.Concat(rows), Merged));
    }

    /// <summary>Pastes the page's command into a shell, and compares its report with that of the newest job.</summary>
    private static async Task CommandGivesTheReportAsync(Visitor visitor, Server server, string folder)
    {
        var (command, report) = (await visitor.ReadAsync("#built-command"), server.PathOf("report.html"));
        var script = "varcomp() { dotnet \"$DLL\" \"$@\" >/dev/null; }; "
            + command.Replace("report.html", "\"$REPORT\"", StringComparison.Ordinal);
        using var shell = Process.Start(new ProcessStartInfo("sh", ["-c", script])
        {
            WorkingDirectory = folder,
            RedirectStandardError = true,
            Environment = { ["DLL"] = Path.Combine(AppContext.BaseDirectory, "varcomp.dll"), ["REPORT"] = report },
        })!;
        var errors = await shell.StandardError.ReadToEndAsync();
        await shell.WaitForExitAsync();

        Assert.True(shell.ExitCode == 0, $"{command}\n{errors}");
        var job = (await server.Api.Jobs.ListJobsAsync(new() { State = JobState.Succeeded })).Jobs[0];
        Assert.Equal(await server.Api.Http.GetStringAsync($"/v1/jobs/{job.Id}/report"), await File.ReadAllTextAsync(report));
    }

    public sealed class OneServer : IAsyncLifetime
    {
        internal Server Server { get; private set; } = null!;

        public async Task InitializeAsync() => Server = await Server.StartAsync();

        public Task DisposeAsync()
        {
            Server.Dispose();
            return Task.CompletedTask;
        }
    }
}
