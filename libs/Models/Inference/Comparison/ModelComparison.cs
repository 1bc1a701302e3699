using Varcomp.Models.Inference;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <param name="Parameters">The fixed effects and the variance parameters.</param>
/// <param name="Test">The likelihood ratio against the model before it; null for the first.</param>
public sealed record ComparedModel(FittedModel Fit, int Parameters, TestResult? Test);

/// <summary>Models of one response, fitted to the rows that all can use, each tested against the one before it.</summary>
public sealed class ModelComparison
{
    internal ModelComparison(ComparedDesigns designs, Estimates[] estimates, CancellationToken cancellation)
    {
        if (estimates.Length != designs.Models.Length)
            throw new InputException("The estimates belong to another comparison.") { Field = "estimates" };
        FittedModel[] fits = [.. designs.Models.Zip(estimates, (model, own) => new FittedModel(model, own, cancellation))];
        Models = [.. fits.Select((fit, k) =>
            new ComparedModel(fit, fit.ParameterCount, k == 0 ? null : Test(fits[k - 1], fit, designs.Nested[k - 1])))];
        RowsDropped = designs.RowsDropped;
    }

    public IReadOnlyList<ComparedModel> Models { get; }

    /// <summary>The rows that some model cannot use.</summary>
    public int RowsDropped { get; }

    /// <param name="method">ML, or REML for models with the same fixed effects.</param>
    /// <exception cref="InputException">The responses differ, the table does not suit a model, or one cannot be estimated.</exception>
    public static ModelComparison Of(
        Table table, IReadOnlyList<ModelSpecification> models, Method method = Method.Ml, CancellationToken cancellation = default)
    {
        var designs = ComparedDesigns.Prepare(table, models, method, cancellation);
        return new ModelComparison(designs, designs.Estimate(cancellation), cancellation);
    }

    private static TestResult Test(FittedModel earlier, FittedModel later, bool nested)
    {
        var (small, large) = earlier.ParameterCount <= later.ParameterCount ? (earlier, later) : (later, earlier);
        var (df, rise) = (large.ParameterCount - small.ParameterCount, small.Criterion!.Value - large.Criterion!.Value);
        var obstacle = !small.Converged || !large.Converged ? "a fit did not converge."
            : !nested ? "neither is seen to be a special case of the other. Go by AIC or BIC."
            : df == 0 ? "they have as many parameters."
            : rise < -1e-4 ? "the larger fits worse, so its fit is not at the highest maximum." : null;
        if (obstacle is not null)
            return TestResult.None(df, $"No test against the model before it, because {obstacle}");

        // A variance at zero gives no rise but rounding.
        var test = TestResult.ChiSquare(rise > 1e-8 ? rise : 0, df);
        return (RandomVariances(large) - RandomVariances(small)) switch
        {
            1 => test with
            {
                PValue = (test.PValue + Tails.ChiSquare(test.Statistic!.Value, df - 1)) / 2,
                Note = $"One variance is tested at zero, so p is from an even mixture of chi-squares on {df - 1} and {df} df.",
            },
            > 1 => test with { Note = "Several variances are tested at zero, which makes this p too large; add them one at a time." },
            _ => test,
        };
    }

    // The negative binomial's dispersion is the variance of a random factor of the mean.
    private static int RandomVariances(FittedModel fit) =>
        fit.Components.Count(component => component.Group != "Residual") + (fit.Family == ResponseFamily.NegativeBinomial ? 1 : 0);
}
