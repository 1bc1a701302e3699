using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;

namespace Varcomp.Models.Tests;

public class DerivationTests
{
    private const string Nested = "strength ~ 1 + (1 | batch / cask)";

    private static readonly Table Pastes = Data.Example("pastes");

    [Fact]
    public void Errors_are_those_of_the_delta_method_on_the_parameters_covariance()
    {
        var fit = Data.Example("sleepstudy").Fit(Data.Sleep);
        var figure =
            Derive(fit, "sqrt(Subject:(Intercept) + 2 * 5 * Subject:(Intercept):Days + 5^2 * Subject:Days) / exp(log(Residual) - 1)");
        static double Of(Vec at) => Math.Sqrt(at[0] + (10 * at[3]) + (25 * at[1])) / at[2] * Math.E;
        var (at, steps) = (Vec.Build.Dense(fit.Parameters()), 1e-3 * Dense.Build.DenseIdentity(4));
        var gradient = Vec.Build.Dense(4, i => (Of(at + steps.Row(i)) - Of(at - steps.Row(i))) / 2e-3);
        Near.Equal(Of(at), figure.Estimate);
        Near.Equal(Math.Sqrt(gradient * Dense.Build.DenseOfRows(fit.ParameterCovariance()) * gradient), figure.StandardError, 1e-7);
    }

    [Theory]
    [InlineData(IntervalMethod.Wald)]
    [InlineData(IntervalMethod.Satterthwaite)]
    [InlineData(IntervalMethod.Profile)]
    [InlineData(IntervalMethod.Bootstrap)]
    public void A_multiple_of_a_share_or_a_variance_has_that_multiple_of_its_interval(IntervalMethod method)
    {
        var fit = Pastes.Fit(Nested);
        Derivation[] asked = [Derivation.Parse("h2 = 4 * batch / Total"), Derivation.Parse("cask:batch / (batch + batch:cask + Residual)"),
            Derivation.Parse("Residual / 2")];
        var bootstrap = new Bootstrap(fit, new EstimationOptions(), null, 1, asked);
        var replicates = method == IntervalMethod.Bootstrap ? bootstrap.Run(0, 40) : null;
        var plain = (replicates is null ? ComponentIntervals.Of(fit, method) : bootstrap.Intervals(replicates)).Intervals;
        var derived = (replicates is null ? DerivedFigures.Of(fit, asked, method) : bootstrap.Derived(replicates)).Figures;
        Near.Equal(Ends(plain[0].Share!).Select(end => 4 * end), Ends(derived[0].Limits), 1e-4);
        Near.Equal(Ends(plain[1].Share!), Ends(derived[1].Limits), 1e-4);
        Near.Equal(Ends(plain[2].Variance).Select(end => end / 2), Ends(derived[2].Limits), 1e-4);
    }

    // In a balanced one-way layout the restricted criterion, with the scale profiled out, depends on the reliability of a mean alone.
    [Fact]
    public void A_reliability_has_the_closed_form_of_its_profile()
    {
        var figure =
            Derive(Pastes.Fit("strength ~ 1 + (1 | batch:cask)"), "batch:cask / (batch:cask + Residual / 2)", IntervalMethod.Profile);
        var best = figure.Estimate!.Value;
        double Excess(double value) =>
            (59 * Math.Log((30 + (29 * (1 - value) / (1 - best))) / 59)) - (29 * Math.Log((1 - value) / (1 - best)))
            - ChiSquared.InvCDF(1, 0.95);
        Near.Equal([Brent.FindRoot(Excess, 0, best), Brent.FindRoot(Excess, best, 1 - 1e-9)], Ends(figure.Limits), 1e-5);
    }

    // The lower limit lies where batch is zero, and the rest of the rise is then the residual's, on 30 degrees of freedom.
    [Fact]
    public void A_difference_is_profiled_past_the_zero_of_its_first_variance()
    {
        var fit = Pastes.Fit(Nested);
        var (merged, lower) =
            (Pastes.Fit("strength ~ 1 + (1 | batch:cask)"), Derive(fit, "batch - Residual", IntervalMethod.Profile).Limits.Lower);
        var ratio = merged.Variances()[^1] / -Assert.NotNull(lower);
        Near.Equal(ChiSquared.InvCDF(1, 0.95), merged.Criterion - fit.Criterion + (30 * (ratio - 1 - Math.Log(ratio))), 1e-3);
    }

    [Fact]
    public void The_figures_of_a_structure_can_be_named()
    {
        var table = Data.Example("orthodont");
        var symmetric = FittedModel.Fit(table, new ModelSpecification("distance ~ age") { Residual = "cs(age | Subject)" });
        var fromStructure = Derive(symmetric, "Residual:rho * Residual:variance", IntervalMethod.Profile);
        var fromTerm = Derive(table.Fit("distance ~ age + (1 | Subject)"), "Subject", IntervalMethod.Profile);
        Near.Equal([fromTerm.Estimate!.Value, fromTerm.StandardError!.Value, .. Ends(fromTerm.Limits)],
            [fromStructure.Estimate!.Value, fromStructure.StandardError!.Value, .. Ends(fromStructure.Limits)], 1e-4);
    }

    [Fact]
    public void A_division_by_a_variance_of_zero_has_no_value()
    {
        var derived = DerivedFigures.Of(Data.Csv("y,g 1,a 5,a 2,b 4,b 0,c 6,c").Fit("y ~ (1 | g)"), [Derivation.Parse("k = Residual / g")]);
        Assert.True(derived.Figures[0] is { Estimate: null, StandardError: null, Limits.Lower: null });
        Assert.Contains("k is undefined", Assert.Single(derived.Notes), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("icc = Subjct / Total", "no component Subjct")]
    [InlineData("icc = Subject / Total", "name one of Subject:(Intercept), Subject:(Intercept):Days and Subject:Days")]
    [InlineData("x = sin(Residual)", "sqrt(), log() or exp()")]
    [InlineData("x = 2^Residual", "an exponent must be a number")]
    [InlineData("x = Residual / Residual", "the same value")]
    [InlineData("x = Residual / 0", "divides by zero")]
    [InlineData("x =", "expected a column")]
    public void What_is_no_function_of_the_components_is_refused(string text, string cause) =>
        Near.Refuses(() => Derivation.Parse(text).Check(Data.Example("sleepstudy").Design(Data.Sleep)), cause);

    private static DerivedFigure Derive(FittedModel fit, string text, IntervalMethod method = IntervalMethod.Wald) =>
        DerivedFigures.Of(fit, [Derivation.Parse(text)], method).Figures[0];

    private static double[] Ends(Interval interval) => [interval.Lower!.Value, interval.Upper!.Value];
}
