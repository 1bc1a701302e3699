using Varcomp.Models.Covariance;
using Varcomp.Models.Design;

namespace Varcomp.Models.Validation;

/// <summary>
/// A generalized model is judged as a linear one without a residual. Counts can then have an effect for each row. One yes or no
/// cannot show such an effect, and a gamma's dispersion already stands for it, so they are judged again with a residual.
/// </summary>
internal sealed class GeneralizedIdentifiability(ModelData data, Problem problem)
{
    private readonly Outcomes _outcomes = data.Products.Outcomes!;

    public List<Finding> Errors(bool withSingularities)
    {
        var errors = AsLinear(withResidual: false, withSingularities);
        var hidesRows = _outcomes.IsBinary || _outcomes.Kind == ResponseFamily.Gamma;
        if (errors.Count > 0 || !withSingularities || !hidesRows || AsLinear(withResidual: true, withSingularities).Count == 0)
            return errors;
        var single = Array.Find(data.Terms, term => term.Relationship is null && data.Groupings[term.Grouping].MaxRows == 1);
        var finest = single ?? data.Terms.MinBy(term => (double)data.Groupings[term.Grouping].MaxRows / term.Width)!;
        var cause = single is null
            ? $"The effects by {finest.Group} can give each row one of its own"
            : $"Each level of {finest.Group} has one row";
        return [new Finding("COMPONENTS_NOT_IDENTIFIABLE", Severity.Error, cause
            + (_outcomes.IsBinary ? ", and a single yes or no cannot show how its probability varies. "
                : ", as the dispersion does already. ")
            + "Drop or simplify the term, or measure some levels more than once.")];
    }

    private List<Finding> AsLinear(bool withResidual, bool withSingularities)
    {
        if (!Array.Exists(data.Terms, term => term.HasOwnParameters))
            return new Identifiability(data, problem, withResidual).Errors(withSingularities);
        var (rows, form) = (data.Structured!, data.Structured!.Residual.Form with { Kind = withResidual ? Dispersion.Kind : "known" });
        var linear = data with
        {
            Products = data.Products with { Outcomes = null },
            Structured = rows with { Residual = rows.Residual with { Form = form } },
        };
        var judged = new Problem(problem.Layout, linear.Products, linear.Structured);
        return new StructuredIdentifiability(linear, judged).Errors(withSingularities);
    }
}
