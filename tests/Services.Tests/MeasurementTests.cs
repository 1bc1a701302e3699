namespace Varcomp.Services.Tests;

/// <summary>The real precision and gauge commands, in process and against a server.</summary>
public sealed class MeasurementTests(SharedServer server) : IClassFixture<SharedServer>
{
    private const string Assay = "precision assay.csv --response result --site site --by sample";
    private const string Shafts = "gauge shafts.csv --response size --part part --operator operator";

    [Fact]
    public async Task A_precision_study_is_the_same_on_a_server()
    {
        var study =
            (await BothAsync($"{Assay} --nested day,run --method reml --level 0.9 --claim repeatability=1%,low:repeatability=2")).Precision;

        Assert.Equal((12, 0.9, "reml"), (study.Measures.Count, study.Level, study.Samples[0].Fit.Method));
        var claims = study.Measures.Where(measure => measure.Claim is not null)
            .ToDictionary(measure => measure.By, measure => measure.Claim);
        Assert.Equal((2, false, true), (claims["low"].Sd, claims["low"].Rejected, claims["mid"].Rejected));
        Assert.Equal(study.Samples[^1].Mean / 100, claims["mid"].Sd, 1e-12);
    }

    [Fact]
    public async Task A_gauge_study_is_the_same_on_a_server()
    {
        var study = (await BothAsync($"{Shafts} --tolerance 8 --interaction keep")).Gauge;

        Assert.Equal((true, "unacceptable", "marginal", 30),
            (study.InteractionKept, study.Verdict, study.ToleranceVerdict, study.Cells.Count));
    }

    [Theory]
    [InlineData($"{Shafts} --nested", 0, "Nested gauge study")]
    [InlineData("precision shafts.csv --response size --nested part,operator,trial", 3, "If trial only numbers the repeats, leave it out")]
    [InlineData($"{Assay} --claim lo:repeatability=2", 2, "the samples are cutoff, high, low and mid")]
    public async Task Text_and_refusals_read_the_same_on_a_server(string command, int code, string words)
    {
        var there = await Child.RunAsync([.. Arguments(command), "--server", server.Api.Url]);
        var here = await Child.RunAsync(Arguments(command));

        Assert.Equal((code, code, here.Output), (here.ExitCode, there.ExitCode, there.Output));
        Assert.All([here, there], outcome => Assert.Contains(words, outcome.Output + outcome.Errors));
    }

    private static string[] Arguments(string command) => Array.ConvertAll(
        command.Split(' '), word => word.EndsWith(".csv", StringComparison.Ordinal) ? Path.Combine(AppContext.BaseDirectory, word) : word);

    private async Task<Result> BothAsync(string command)
    {
        var there = await Commands.ResultAsync([.. Arguments(command), "--json", "--server", server.Api.Url]);
        Assert.Equal(await Commands.ResultAsync([.. Arguments(command), "--json"]), there);
        return there;
    }
}
