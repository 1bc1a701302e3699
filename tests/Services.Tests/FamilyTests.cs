namespace Varcomp.Services.Tests;

/// <summary>Generalized models through the command and a server.</summary>
public sealed class FamilyTests(SharedServer server) : IClassFixture<SharedServer>
{
    private const string Slow = "I(Reaction > 300) ~ Days + (1 | Subject)";

    [Fact]
    public async Task A_fit_and_all_its_inference_are_the_same_through_a_server()
    {
        string[] fit =
        [
            "fit", Samples.SleepStudyPath, "--formula", Slow, "--family", "binomial", "--link", "probit", "--quadrature", "15", "--json",
            "--test", "Days = 0.4", "--test-method", "all", "--intervals", "bootstrap", "--replicates", "12", "--fitted", "--diagnostics",
        ];
        var here = await Commands.ResultAsync(fit);

        Assert.Equal(here, await Commands.ResultAsync([.. fit, "--server", server.Api.Url]));
        Assert.Equal(("ml", "binomial", "probit", 15), (here.Fit.Method, here.Fit.Family, here.Fit.Link, here.Fit.Quadrature));
        Assert.Equal(["lrt", "wald-ml"], here.Inference.Tests.Select(test => test.Method));
        Assert.All(here.Prediction.Rows, row => Assert.True(row is { Value: >= 0 and <= 1, HasLinkValue: true }));
    }

    [Theory]
    [InlineData("reml", "", "", "--method reml")]
    [InlineData("", "kenward-roger", "", "--df kenward-roger")]
    [InlineData("", "", "f-minque0", "--test-method f-minque0")]
    public void A_choice_for_linear_models_is_refused_before_any_data_is_read(string method, string df, string test, string named)
    {
        var fit = new FitAnalysis
        {
            Model = new() { Formula = Slow, Family = "binomial" },
            Method = method,
            Df = df,
            Test = new() { Text = "Days = 0" },
            TestMethods = { test.Length > 0 ? test : "lrt" },
        };

        var refusal = Assert.Throws<InputException>(() => Contracts.AnalysisRules.Validate(new Analysis { Fit = fit }));
        Assert.StartsWith($"{named} does not apply to --family binomial", refusal.Message, StringComparison.Ordinal);
    }
}
