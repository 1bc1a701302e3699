namespace Varcomp.Services.Tests;

/// <summary>The flags that reshape a sheet, from the command to a server and back.</summary>
public sealed class SheetTests(SharedServer server) : IClassFixture<SharedServer>
{
    private const string Sheet = """
        lot,date,y1,y2
        A,01/02/2025,50.1,50.9
        ,02/03/2025,49.2,49.8
        ,Mean,49.65,n.d.
        B,01/02/2025,52.4,53.0
        ,02/03/2025,51.1,52.1
        C,01/02/2025,48.3,47.7
        ,02/03/2025,48.9,49.5
        """;

    [Fact]
    public async Task A_sheet_is_reshaped_alike_here_and_on_a_server()
    {
        using var folder = new TempFolder();
        var path = Path.Combine(folder.Path, "sheet.csv");
        await File.WriteAllTextAsync(path, Sheet);
        string[] fit =
        [
            "fit", path, "--formula", "value ~ name + days(date) + (1 | lot)", "--fill-down", "lot", "--stack", "y*",
            "--where", "date != 'Mean'", "--date-order", "day-first", "--levels", "name=y2,y1", "--fitted", "--json",
        ];

        var here = await Commands.ResultAsync(fit);

        // The design is balanced, so the effects are differences of means, and the dates lie 29 days apart.
        Assert.Equal(["(Intercept)", "namey1", "days(date)"], here.Inference.Coefficients.Select(one => one.Name));
        Assert.Equal(-0.5, here.Inference.Coefficients[1].Estimate, 9);
        Assert.Equal(-0.3 / 29, here.Inference.Coefficients[2].Estimate, 9);
        Assert.Equal(here, await Commands.ResultAsync([.. fit, "--server", server.Api.Url]));
    }

    [Fact]
    public async Task The_text_lists_the_rows_far_from_the_fit()
    {
        string[] fit = ["fit", Samples.SleepStudyPath, "--formula", "Reaction ~ Days + (Days | Subject)"];

        var (here, there) = (await Child.RunAsync(fit), await Child.RunAsync([.. fit, "--server", server.Api.Url]));

        Assert.Matches(@"Rows far from the fit\n.*\n  line 58 of sleepstudy.csv +454.2 +321.6 +5.179", here.Output);
        Assert.Equal(here.Output, there.Output);
    }
}
