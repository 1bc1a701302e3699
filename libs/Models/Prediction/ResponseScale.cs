using Varcomp.Models.Design;
using Varcomp.Models.Formulas;

namespace Varcomp.Models.Predicting;

/// <summary>Takes a generalized model's predictions from the link's scale to the response's. A linear model's stay as they are.</summary>
internal static class ResponseScale
{
    /// <param name="linear">Its residuals are the responses less the values on the link's scale.</param>
    public static Predictions Of(Predictions linear, ModelData data)
    {
        if (data.Products.Outcomes is not { } outcomes)
            return linear;
        var family = outcomes.At(1);
        Prediction Back(Prediction row)
        {
            if (row is not { Value: { } eta, Marginal: { } marginal })
                return row;
            var (mean, slope) = family.Mean(eta);
            var residual = row.Residual + eta - mean;
            return new(row.Row, mean, family.Mean(marginal).Value, residual, slope * row.StandardError, null, row.HasNewLevel)
            {
                LinkValue = eta,
                LinkError = row.StandardError,
            };
        }

        var what = outcomes.Kind != ResponseFamily.Binomial ? "means"
            : outcomes.Labels is [_, var happened] ? $"probabilities of '{happened}'" : "probabilities";
        var note = $"The values are {what}, with any effect that is not predicted at zero. "
            + $"For an interval, take the limits on the {FamilyRules.Name(outcomes.Link)} scale and transform them.";
        return new Predictions([.. linear.Rows.Select(Back)], [.. linear.Notes, note]);
    }
}
