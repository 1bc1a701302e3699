namespace Varcomp.Models.Studies;

/// <summary>What a study says of its fit, without the advice that needs a formula.</summary>
internal static class StudyNotes
{
    public static IEnumerable<string> Of(FittedModel fit)
    {
        if (!fit.Converged)
            yield return "The fit did not converge, so these are not the estimates. Try --method anova.";
        foreach (var finding in fit.Findings)
            yield return finding.Message;
        if (fit.Components.Where(one => one.Variance == 0).Select(one => one.Group).ToList() is [_, ..] zero)
            yield return $"The variance is estimated as zero or less for {Words.List(zero)}, and counts as zero.";
        if (!fit.Model.Design.IsBalanced)
        {
            yield return "The design is unbalanced, so the intervals are approximate."
                + (fit.Method == Method.Anova ? " The sums of squares are sequential; --method reml makes fuller use of such data." : "");
        }
    }
}
