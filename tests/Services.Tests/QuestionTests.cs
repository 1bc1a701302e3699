namespace Varcomp.Services.Tests;

/// <summary>The questions that follow a fit, as a user asks them, in process and through a server.</summary>
public sealed class QuestionTests(SharedServer server) : IClassFixture<SharedServer>
{
    private const string Intercepts = "Reaction ~ Days + (1 | Subject)";
    private const string Slopes = "Reaction ~ Days + (Days | Subject)";

    [Fact]
    public async Task A_comparison_goes_through_the_three_services()
    {
        var result = await BothWaysAsync("compare", Samples.SleepStudyPath, "--formula", Intercepts, "--formula", Slopes);

        Assert.Equal([false, true], result.Comparison.Models.Select(model => model.HasPValue));
        Assert.Equal(42.1393, result.Comparison.Models[1].Statistic, 1e-4);
    }

    [Fact]
    public async Task Means_and_trends_are_taken_at_chosen_values()
    {
        var result = await BothWaysAsync("fit", Samples.SleepStudyPath, "--formula", "log(Reaction) ~ poly(Days, 2) + (1 | Subject)",
            "--means", "Days", "--trends", "Days | Days", "--at", "Days=0,4,9", "--contrasts", "control");

        Assert.Equal(["0", "4", "9"], result.Inference.Trends.Select(trend => trend.By));
        Assert.Equal([(false, true), (false, true), (true, false), (true, false)],
            result.Inference.Contrasts.Select(contrast => (contrast.OfTrends, contrast.HasRatio)));
        Assert.Equal("dunnett", result.Inference.Adjustment);
    }

    [Fact]
    public async Task Robust_errors_derived_figures_and_influence_go_through_a_server()
    {
        var result =
            await BothWaysAsync("fit", Samples.SleepStudyPath, "--formula", Intercepts, "--robust", "Subject", "--test", "Days = 0",
            "--derive", "icc = Subject / Total", "--intervals", "bootstrap", "--replicates", "120", "--diagnostics");

        // On balanced data this is the t test of the subjects' own slopes.
        Assert.Equal(1.5458, result.Inference.Coefficients[1].StandardError, 1e-4);
        Assert.True(result.Inference.Tests is [{ Method: "cr2", DenDf: > 16.999 and < 17.001 }]);
        Assert.Equal(result.Inference.Intervals[0].ShareLower, result.Inference.Derived[0].Lower, 1e-12);
        Assert.Equal(3, result.Diagnostics.Influence.Count);
    }

    [Fact]
    public async Task Each_response_of_a_batch_gets_its_own_robust_errors()
    {
        string[] asked = [Samples.SleepStudyPath, "--robust", "Subject", "--json", "--formula"];
        string[] batch = ["batch", .. asked, "~ 1", "--responses", "Days,Reaction"];

        var lines = await Commands.LinesAsync([.. batch, "--server", server.Api.Url]);

        Assert.Equal(await Commands.LinesAsync(batch), lines);
        var alone = await Commands.ResultAsync(["fit", .. asked, "Reaction ~ 1"]);
        Assert.Equal(alone.Inference.Coefficients[0].StandardError, lines[1].Inference.Coefficients[0].StandardError);
    }

    [Fact]
    public async Task A_population_is_predicted_without_its_groupings()
    {
        using var folder = new TempFolder();
        var (model, rows) = (Path.Combine(folder.Path, "sleep.model"), Path.Combine(folder.Path, "days.csv"));
        await File.WriteAllTextAsync(rows, "Days\n0\n");
        var fit = await Commands.ResultAsync(["fit", Samples.SleepStudyPath, "--formula", Slopes, "--save", model, "--json"]);

        var row = Assert.Single((await BothWaysAsync("predict", rows, "--model", model, "--population")).Prediction.Rows);

        Assert.Equal(fit.Inference.Coefficients[0].Estimate, row.Value, 1e-8);
        Assert.Equal(fit.Inference.Coefficients[0].StandardError, row.StandardError, 1e-8);
    }

    [Theory]
    [InlineData("compare", 2, "--formula once for each")]
    [InlineData("compare --formula Reaction~(1|Subject:Days)", 3, "Model 2: ")]
    [InlineData("fit --robust Days", 2, "Subject crosses the clusters")]
    [InlineData("fit --robust Subject --df kenward-roger", 2, "cannot go with --robust")]
    [InlineData("fit --at Days=1", 2, "--at needs --means or --trends")]
    [InlineData("fit --trends Days --adjust sidak", 2, "tukey, dunnett, holm")]
    public async Task A_question_without_an_answer_says_why(string command, int exit, string cause)
    {
        var words = command.Split(' ');

        var outcome = await Child.RunAsync([words[0], Samples.SleepStudyPath, "--formula", Intercepts, .. words[1..]]);

        Assert.Equal(exit, outcome.ExitCode);
        Assert.Contains(cause, outcome.Errors, StringComparison.Ordinal);
    }

    private async Task<Result> BothWaysAsync(params string[] args)
    {
        var here = await Commands.ResultAsync([.. args, "--json"]);
        Assert.Equal(here, await Commands.ResultAsync([.. args, "--json", "--server", server.Api.Url]));
        return here;
    }
}
