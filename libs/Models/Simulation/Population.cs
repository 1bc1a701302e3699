using Varcomp.Models.Design;
using Varcomp.Models.Estimation;

namespace Varcomp.Models.Simulation;

/// <summary>The distribution that responses are drawn from.</summary>
/// <param name="Mean">The coefficients of X̃.</param>
/// <param name="Variance">The factor of V, in the user's units.</param>
internal sealed record Population(double[] Mean, CovariancePoint Point, double Variance)
{
    public static Population At(CrossProducts products, EstimateData estimates, double[] mean) =>
        new(mean, estimates.Point, estimates.Variance(products));

    public static Population Of(PreparedModel design, Scenario scenario)
    {
        design.RequireEstimable();
        var effects = design.Data.Fixed;
        var coefficients = new double[effects.Columns.Length];
        foreach (var (name, value) in scenario.Coefficients)
        {
            var column = Array.IndexOf(effects.Columns, name);
            if (column < 0)
            {
                throw Refusal($"--coefficients names '{name}', which is no coefficient.{Words.DidYouMean(name, effects.Columns)} "
                    + $"They are {Words.List(effects.Columns)}.");
            }

            if (Array.LastIndexOf(effects.Columns, name) != column)
                throw Refusal($"Two coefficients are called {name}; rename a column or a level.");
            coefficients[column] = Math.Abs(value) < Limits.Magnitude
                ? value
                : throw Refusal($"--coefficients needs a finite value for {name}.");
        }

        var (point, variance) = Engine.Of(design.Problem).Assume(scenario.Variances, "variances");
        return new Population(effects.Loadings.T * coefficients, point, variance);
    }

    private static InputException Refusal(string message) => new(message) { Field = "coefficients" };
}
