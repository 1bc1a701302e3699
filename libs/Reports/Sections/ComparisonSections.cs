using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The part of a report that compares models.</summary>
internal static class ComparisonSections
{
    public static void Add(List<Block> report, ComparisonReport comparison)
    {
        new GridBuilder<(int Index, ComparedModel Item)>("comparison", "Each model against the one before it",
            [.. comparison.Models.Index()])
            .Numbers("Model", row => row.Index + 1, Digits.Whole)
            .Text("Formula", row => row.Item.Formula)
            .Text("Family", row => row.Item.Family)
            .Text("Residual", row => row.Item.Residual)
            .Numbers("Parameters", row => row.Item.Parameters, Digits.Whole)
            .Numbers("Criterion", row => row.Item.Criterion, Digits.Statistic)
            .Numbers("AIC", row => row.Item.Aic, value => Digits.Fixed(value, 1))
            .Numbers("BIC", row => row.Item.Bic, value => Digits.Fixed(value, 1))
            .Numbers("Chi-square", row => row.Item.HasStatistic ? row.Item.Statistic : null, Digits.Statistic)
            .Numbers("Df", row => row.Item.HasDf ? row.Item.Df : null, Digits.Df)
            .Numbers("p", row => row.Item.HasPValue ? row.Item.PValue : null, Digits.PValue)
            .Text("Flag", row => !row.Item.Converged ? "not converged" : row.Item.Boundary ? "boundary" : "")
            .AddTo(report);
        report.AddRange(Notes(comparison));
    }

    public static IEnumerable<Paragraph> Notes(ComparisonReport comparison)
    {
        foreach (var (index, model) in comparison.Models.Index())
        {
            if (!model.Converged)
                yield return new Paragraph($"Model {index + 1} did not converge, so its criteria are not to be relied on.", "warning");
            if (model.Note.Length > 0)
                yield return new Paragraph($"Model {index + 1}: {model.Note}", "info");
        }
    }

    /// <summary>The comparison in plain words.</summary>
    public static IEnumerable<string> Findings(ComparisonReport comparison)
    {
        var sound = comparison.Models.Index().Where(row => row.Item.Converged).ToList();
        if (sound.Count < 2)
            yield break;
        var (aic, bic) = (sound.MinBy(row => row.Item.Aic), sound.MinBy(row => row.Item.Bic));
        yield return aic.Index == bic.Index
            ? $"AIC and BIC both favour model {aic.Index + 1}, {Name(aic.Item)}."
            : $"AIC favours model {aic.Index + 1}, {Name(aic.Item)}; BIC favours model {bic.Index + 1}, {Name(bic.Item)}.";
    }

    private static string Name(ComparedModel model) =>
        model.Formula + (model.Residual is "" ? "" : $" with {model.Residual}") + (model.Family is "" ? "" : $" as {model.Family}");
}
