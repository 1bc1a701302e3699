using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using static System.FormattableString;

namespace Varcomp.Models.Estimation;

/// <summary>Says why a generalized fit failed, what scale it is on, and which of its parameters lie at an end of their range.</summary>
internal sealed class GeneralizedNotes(Problem problem, EstimateData estimates)
{
    // A standard deviation of five on the link's scale puts most levels at one end or the other.
    public const double Runaway = 25;

    private readonly StructuredDesign _design = problem.Structured!;
    private readonly Outcomes _outcomes = problem.Products.Outcomes!;

    public List<string> All()
    {
        List<string> notes = estimates.Converged ? [] : [Failure()];
        notes.Add($"Effects and variances are on the {FamilyRules.Name(_outcomes.Link)} scale. The residual is the variance that the "
            + (_outcomes.Kind is ResponseFamily.Binomial or ResponseFamily.Gamma
                ? "family adds there."
                : Invariant($"family adds there at the mean count, {_outcomes.Mean:G4}.")));
        foreach (var part in estimates is { Converged: true, Ends.Length: > 0 } ? _design.Parts : [])
        {
            int[] ends = [.. estimates.Ends.Select(index => index - part.First).Where(k => k >= 0 && k < part.Structure.Count)];
            if (ends.Length > 0)
            {
                notes.Add(!part.IsResidual ? new StructuredNotes(problem, estimates).AtEnd(part, ends)
                    : "The dispersion is estimated as zero. This is a valid estimate on the boundary, "
                        + "and the same fit as --family poisson.");
            }
        }

        if (estimates.Uncertainty is null)
            notes.Add("The standard errors of the fixed effects take the variances as known, so they may be too small.");
        return notes;
    }

    private string Failure()
    {
        var functions = new GeneralizedFunctions(problem, estimates.Point);
        var wild = _design.Terms.Where((_, t) => functions.OfTerm(t).Value > Runaway).Select(term => term.Group).Distinct().ToList();
        var cause = estimates.Ending switch
        {
            Ending.Separated => "Some effect fits its rows exactly, so its estimate would be infinite.",
            _ when wild.Count > 0 => $"The variance of {Words.List(wild)} keeps growing, because the effects fit the rows of nearly every "
                + "level exactly. Simplify the terms, or add rows to each level.",
            Ending.OutOfDigits => "The rows are so much more precise than the levels that rounding hides the maximum. "
                + "Are replicates exact copies of each other, or a predictor a copy of the response?",
            _ => "Simplify the random terms, or start elsewhere with --prior.",
        };
        return $"The fit did not converge in {Words.Count(estimates.History.Length - 1, "step")}, so these are not the estimates. {cause}";
    }
}
