using System.Globalization;

namespace Varcomp.Services.Tests;

/// <summary>Structures and rival maxima through the command, in process and on a server.</summary>
public sealed class StructureTests(SharedServer server) : IClassFixture<SharedServer>
{
    [Theory]
    [InlineData("fit --df kenward-roger-sas --intervals bootstrap --replicates 20 --diagnostics --fitted --test Days=9")]
    [InlineData("simulate --variances 2000,0.6 --test Days=0 --replicates 20")]
    [InlineData("power --variances 2000,0.6 --coefficients Days=3 --test Days=0 --target-power 0.9 --vary-levels Subject")]
    public async Task A_command_with_correlated_residuals_gives_the_same_result_on_a_server(string command)
    {
        string[] args =
            [.. command.Split(' '), Samples.SleepStudyPath, "--formula", "Reaction ~ Days", "--residual", "ar1(Days | Subject)", "--json"];

        var there = await Commands.ResultAsync([.. args, "--server", server.Api.Url]);

        Assert.Equal(await Commands.ResultAsync(args), there);
        Assert.Equal("ar1(Days | Subject)", there.Design.Residual);
    }

    [Fact]
    public async Task Several_maxima_are_a_finding_of_a_fit_and_of_a_batchs_line()
    {
        // Six large levels that agree, and six single rows that do not.
        var rows = Enumerable.Range(0, 600).Select(row => (Level: row % 6, Y: row / 6 % 2 == 0 ? 1.0 : -1))
            .Concat(Enumerable.Range(6, 6).Select(level => (Level: level, Y: level % 2 == 0 ? 4.0 : -4)));
        using var folder = new TempFolder();
        var path = Path.Combine(folder.Path, "levels.csv");
        await File.WriteAllLinesAsync(path, ["g,y", .. rows.Select(row => string.Create(CultureInfo.InvariantCulture, $"g{row.Level},{row.Y}"))]);

        foreach (var command in (string[][])[["fit"], ["fit", "--server", server.Api.Url], ["batch", "--responses", "y"]])
        {
            var result = await Commands.ResultAsync([.. command, path, "--formula", "y ~ 1 + (1 | g)", "--json"]);
            Assert.Equal(606, result.Design.Observations);
            Assert.Single(result.Design.Findings, finding => finding is { Code: "SEVERAL_MAXIMA", Severity: "warning" });
        }
    }
}
