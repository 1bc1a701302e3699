using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>Points a linear model of a yes-or-no response to the binomial family.</summary>
internal static class BinaryHints
{
    public static bool IsBinary(Covariate? response) => response is not null && !response.Values.Span.ContainsAnyExcept(0.0, 1.0);

    public static Finding[] Warning(Formula formula, bool isBinary) => !isBinary ? [] :
    [
        new("BINARY_RESPONSE", Severity.Warning, $"{formula.Response} holds only 0 and 1, but this model is linear, "
            + "with normal errors of one variance. Add --family binomial to model the probability."),
    ];

    /// <exception cref="InputException">The response is a column of two labels.</exception>
    public static void RefuseLabels(Table table, Formula formula)
    {
        if (formula.Response is NameExpression { Name: var name } && table.Contains(name) && !table[name].IsNumeric
            && table[name].Labels().Labels is [var first, var second])
        {
            throw new InputException($"The response {name} holds the labels {Quote.Of(first)} and {Quote.Of(second)}, and a linear model "
                + "needs numbers. For a yes-or-no response, add --family binomial.");
        }
    }
}
