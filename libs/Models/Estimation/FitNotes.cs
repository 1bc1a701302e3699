using Varcomp.Models.Design;
using static System.FormattableString;

namespace Varcomp.Models.Estimation;

/// <summary>Plain explanations of a boundary fit, a failure to converge and missing figures.</summary>
internal static class FitNotes
{
    public static List<string> Explain(ModelData data, Problem problem, EstimateData estimates, bool hasStandardErrors)
    {
        var steps = Words.Count(estimates.History.Length - 1, "step");
        var own = Engine.Of(problem).Notes(estimates);
        List<string> notes = estimates.Ending switch
        {
            _ when own.Count > 0 => own,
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
        for (var t = 0; t < problem.Free.Terms.Length; t++)
        {
            if (estimates.Point.Rank(t) < problem.Free.Terms[t].Width)
                notes.Add(Boundary(problem.Free.Terms[t], estimates.Point.Rank(t), isMoment: estimates.Unconstrained is not null));
        }

        if (estimates is { MonteCarlo: { } run, Converged: true })
            notes.Add(run.Explain());
        if (estimates.Algorithm == Algorithm.OneStep)
            notes.Add("These estimates are one scoring step from the start: efficient in large samples, but not the likelihood's maximum.");
        if (estimates.Method == Method.Anova && data.Recipe.RandomSets.Length > 0 && !MixtureMeanSquares.Applies(data))
            notes.Add("The mixture's own table of mean squares is defined without other terms, so only the sequential table is given.");
        if (!hasStandardErrors)
            notes.Add("The components have no standard errors, because their information matrix is singular at these estimates.");
        return notes;
    }

    /// <summary>The warning that gives the best maximum and the next.</summary>
    public static Finding SeveralMaxima(Problem problem, EstimateData estimates)
    {
        var rival = estimates.Rivals[0];
        string Describe(Visit visit)
        {
            var functions = Engine.Of(problem).Functions(visit.Point, visit.Scale * Math.Pow(problem.Products.ResponseScale, 2));
            var layout = problem.Layout;
            var variances = layout.Variances.Where(i => i == layout.Residual ? functions.Figures is not [.., { Group: "Residual" }]
                : layout.Terms[layout.Parameters[i].Term].Form is null).Select(i => (layout.Label(i), functions.Parameter(i).Value));
            var correlations = layout.Covariances.Where(i => layout.Terms[layout.Parameters[i].Term] is { Form: null, Width: 2 })
                .Select(i => ($"the correlation in {layout.Name(i).Group}", functions.Correlation(i).Value))
                .Where(one => double.IsFinite(one.Value));
            var figures = functions.Figures.Select(one => ($"{one.Group} {one.By} {one.Name}".Replace("  ", " "), one.Function.Value));
            List<string> values =
                [.. variances.Concat(correlations).Concat(figures).Select(one => Invariant($"{one.Item1} {one.Value:G4}"))];
            return Invariant($"criterion {visit.Criterion:0.000}, with {Words.List(values)}");
        }

        var advice = rival.Criterion - estimates.Criterion < 4
            ? "The data hardly choose between them, so trust no standard error of a variance; --intervals profile allows for both."
            : "Other programs may stop at the lesser one. "
                + "Check whether a few levels with far more information than the rest drive the fit.";
        return new Finding("SEVERAL_MAXIMA", Severity.Warning,
            $"The likelihood has at least {estimates.Rivals.Length + 1} maxima. These estimates are at the best: "
            + $"{Describe(new Visit(estimates.Point, estimates.Scale, estimates.Criterion!.Value, 0))}. "
            + $"The next has {Describe(rival)}. {advice}");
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
