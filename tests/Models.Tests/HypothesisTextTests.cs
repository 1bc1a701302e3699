using Varcomp.Models.Formulas;
using Varcomp.Models.Inference;

namespace Varcomp.Models.Tests;

public class HypothesisTextTests
{
    private static readonly string[] Names = ["(Intercept)", "a", "a-1", "b", "I(x^2)", "VarietyGolden Rain", "a:b", "7"];

    [Theory]
    [InlineData("a = b = I(x^2)", "0,1,0,-1,0,0,0,0=0;0,0,0,1,-1,0,0,0=0")]
    [InlineData("a - 2*b = 1; (Intercept) = 0;", "0,1,0,-2,0,0,0,0=1;1,0,0,0,0,0,0,0=0")]
    [InlineData("(a + a:b)/2 == VarietyGolden Rain - 3", "0,0.5,0,0,0,-1,0.5,0=-3")]
    [InlineData("a-1", "0,0,1,0,0,0,0,0=0")]
    [InlineData("`a`-1 = -`7`*7e0", "0,1,0,0,0,0,0,7=1")]
    public void Equations_are_read_over_any_names(string text, string expected) => Assert.Equal(expected, string.Join(';',
        new HypothesisParser(new SourceText(text, "test"), Names).Parse()
            .Select(one => $"{string.Join(',', one.Weights.Select(w => w + 0))}={one.Value + 0}")));

    [Theory]
    [InlineData("Dais = 0", "no coefficient 'Dais'. Did you mean 'Days'?")]
    [InlineData("Days = 1; 2*Days = 3", "contradictory: '2*Days = 3'")]
    [InlineData("Days = Days", "always true")]
    [InlineData("Days * Days = 0", "linear")]
    [InlineData("Days = ", "position 8")]
    [InlineData("Days / 0", "divides by zero")]
    [InlineData("I(Days/7) = 0", "not estimable")]
    [InlineData("Days = 0", "not estimable: 'Days = 0' depends on I(Days/7)")]
    public void A_bad_hypothesis_is_refused_with_the_cause(string text, string words) =>
        Near.Refuses(
            () => Hypothesis.FromText(text).Rank(Data.Example("sleepstudy").Design("Reaction ~ Days + I(Days/7) + (1 | Subject)")), words);

    [Fact]
    public void A_name_that_two_coefficients_share_is_refused() => Near.Refuses(
        () => Hypothesis.FromText("xb = 0").Rank(Data.Csv("y,x,xb 1,a,3 2,b,1 4,a,2 3,b,7 5,a,1").Design("y ~ x + xb")), "two coefficients");

    [Fact]
    public void Redundant_rows_are_reduced_and_estimable_functions_of_aliased_columns_allowed()
    {
        var table = Data.Example("sleepstudy");
        var plain = new HypothesisTests(table.Fit("Reaction ~ Days + (1 | Subject)"),
            Hypothesis.FromMatrix([[0, 1], [0, 3]], [10, 30])).Run();
        var aliased = new HypothesisTests(table.Fit("Reaction ~ Days + I(Days/7) + (1 | Subject)"),
            Hypothesis.FromText("Days + I(Days/7)/7 = 10")).Run();
        Assert.Equal(1, plain.NumDf);
        Near.Equal(plain.PValue!.Value, aliased.PValue);
    }

    [Fact]
    public void Any_text_ends_in_a_test_or_a_clear_error()
    {
        var fit = Data.Example("orthodont").Fit("distance ~ age * Sex + (1 | Subject)");
        string[] pieces =
        [
            "age", "SexMale", "(Intercept)", "age:SexMale", "=", "=", "+", "-", "*", "/", ";", "(", ")", "`", " ",
            "0", "2.5", "1e308", "1e-320", "x", "\0",
        ];
        var tested = 0;
        Plain.ForSeeds(20_000, random =>
        {
            var text = string.Concat(random.GetItems(pieces, random.Next(7)));
            var error = Record.Exception(
                () => Assert.InRange(new HypothesisTests(fit, Hypothesis.FromText(text)).Run().PValue!.Value, 0, 1));
            Assert.True(error is null or InputException, $"{text}: {error}");
            tested += error is null ? 1 : 0;
        });
        Assert.InRange(tested, 500, 10_000);
    }
}
