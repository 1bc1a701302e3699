using Varcomp.Models.Design;

namespace Varcomp.Models.Estimation;

/// <summary>Plain explanations of a boundary fit, a failure to converge and missing figures.</summary>
internal static class FitNotes
{
    public static List<string> Explain(ModelData data, EstimateData estimates, bool hasStandardErrors)
    {
        var steps = Words.Count(estimates.History.Length - 1, "step");
        List<string> notes = estimates.Ending switch
        {
            Ending.TooManySteps => [$"The fit did not converge in {steps}, so these are not the estimates. "
                + "Simplify the random terms, or try another --algorithm."],
            Ending.Stalled => [$"The fit did not converge: after {steps} nothing improved the criterion, "
                + "yet its gradient is not zero. Simplify the random terms, or try another --algorithm."],
            Ending.OutOfDigits when estimates.Method == Method.Minque || estimates.Algorithm == Algorithm.OneStep =>
                ["These are not the estimates: the residual variance is so small beside the others that one step loses it in rounding. "
                    + "Give a --prior nearer to them, or use REML. Are replicates exact copies of each other?"],
            Ending.OutOfDigits when data.Products.FixedRank + data.Products.Random.Order >= data.Products.Observations =>
                [$"The fit did not converge: its fixed and random effects use up all {data.Products.Observations} rows and reproduce "
                    + "them exactly, so nothing is left to estimate the residual variance. Drop a random slope or term, or add rows."],
            Ending.OutOfDigits => ["The fit did not converge: the residual variance falls below about 1e-12 of the others, "
                + "where rounding hides it. Are replicates exact copies of each other?"],
            Ending.ResidualVanished when estimates.Unconstrained is not null =>
                ["The solution for the residual variance is not positive. It is reported as zero, the fixed effects are their limit there, "
                    + "and their standard errors are too small. Prefer REML for these data."],
            Ending.ResidualVanished => ["The residual variance is estimated as zero: the random effects account for all the variation. "
                + "Replicates under the same conditions would separate them."],
            _ => [],
        };
        for (var t = 0; t < data.Terms.Length; t++)
        {
            if (estimates.Point.Rank(t) < data.Terms[t].Width)
                notes.Add(Boundary(data.Terms[t], estimates.Point.Rank(t), isMoment: estimates.Unconstrained is not null));
        }

        if (estimates.Algorithm == Algorithm.OneStep)
            notes.Add("These estimates are one scoring step from the start: efficient in large samples, but not the likelihood's maximum.");
        if (estimates.Method == Method.Anova && data.Recipe.RandomSets.Length > 0 && !MixtureMeanSquares.Applies(data))
            notes.Add("The mixture's own table of mean squares is defined without other terms, so only the sequential table is given.");
        if (!hasStandardErrors)
            notes.Add("The components have no standard errors, because their information matrix is singular at these estimates.");
        return notes;
    }

    private static string Boundary(RandomTerm term, int rank, bool isMoment) => (term.Width, rank, isMoment) switch
    {
        (1, _, true) => $"The solution for {term.Label(0)} is not positive, so its variance is reported as zero; "
            + "the unconstrained value is the unbiased one.",
        (_, _, true) => $"The solution for {term.Group} is no valid covariance matrix, so its negative part was cut; "
            + "the unconstrained values are the unbiased ones.",
        (1, _, _) => $"The variance of {term.Label(0)} is estimated as zero: "
            + "its levels differ no more than the other sources already explain. "
            + "This is a valid estimate on the boundary, and the same fit as without the term.",
        (_, 0, _) => $"All variances for {term.Group} are estimated as zero: "
            + "its levels differ no more than the other sources already explain. This is a valid estimate on the boundary.",
        _ => $"The {term.Width} effects by {term.Group} vary in only {Words.Count(rank, "direction")}"
            + $"{(rank == 1 ? ", so their correlations are 1 or -1" : "")}. "
            + "This is a valid estimate on the boundary; a simpler random term may fit as well.",
    };
}
