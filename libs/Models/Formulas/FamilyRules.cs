namespace Varcomp.Models.Formulas;

/// <summary>Which choices go with which family, whatever the data.</summary>
internal static class FamilyRules
{
    private const int MostNodes = 100;

    public static string Name(ResponseFamily family) =>
        family == ResponseFamily.NegativeBinomial ? "negative-binomial" : $"{family}".ToLowerInvariant();

    public static string Name(LinkFunction link) => $"{link}".ToLowerInvariant();

    /// <summary>The default first.</summary>
    public static LinkFunction[] Links(ResponseFamily family) => family switch
    {
        ResponseFamily.Gaussian => [LinkFunction.Identity],
        ResponseFamily.Binomial => [LinkFunction.Logit, LinkFunction.Probit, LinkFunction.Cloglog],
        _ => [LinkFunction.Log],
    };

    /// <summary>The two columns of a response written cbind(events, others); null for any other.</summary>
    public static Expression[]? Counts(Expression? response) => response is CallExpression { Function: "cbind" } ? response.Children : null;

    /// <exception cref="InputException">Two choices contradict each other.</exception>
    public static void Check(ModelSpecification model)
    {
        var (family, links) = (Name(model.Family), Links(model.Family));
        if (model.Link is { } link && Array.IndexOf(links, link) < 0)
        {
            throw Refusal("link", model.IsGeneralized
                ? $"--family {family} takes --link {string.Join(" or ", Array.ConvertAll(links, Name))}, not {Name(link)}."
                : $"--link {Name(link)} needs a --family, such as {(link == LinkFunction.Log ? "poisson or gamma" : "binomial")}.");
        }

        if (model.Family != ResponseFamily.Binomial && Counts(model.Formula.Response) is not null)
            throw Refusal("family", $"The response {model.Formula.Response} counts events and others, which needs --family binomial.");
        if (model.Quadrature is < 1 or > MostNodes)
            throw Refusal("quadrature", $"--quadrature must be from 1 to {MostNodes}, not {model.Quadrature}.");
        if (model.Quadrature > 1 && !model.IsGeneralized)
            throw Refusal("quadrature", "--quadrature needs a --family; a linear model's likelihood is exact without it.");
        if (model.IsGeneralized && model.Residual is not null)
        {
            throw Refusal("residual", $"--residual does not apply to --family {family}, whose variance follows from its mean. "
                + "Give the structure to a random term, as in ar1(0 + visit | subject).");
        }

        if (model.IsGeneralized && model.Clusters is not null)
            throw Refusal("robust", $"--robust does not apply to --family {family}; it is for linear models.");
    }

    /// <summary>The refusal of a choice that only linear models have.</summary>
    public static InputException NotFor(ResponseFamily family, string field, string choice, string instead) =>
        Refusal(field, $"{choice} does not apply to --family {Name(family)}. {instead}");

    private static InputException Refusal(string field, string message) => new(message) { Field = field };
}
