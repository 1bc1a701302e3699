using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The estimates' part of a report.</summary>
internal static class FitSections
{
    public static void Add(List<Block> report, FitReport fit)
    {
        if (fit.HasCriterion)
        {
            var ending = fit.Algorithm == "one-step" ? "Took" : fit.Converged ? "Converged in" : "Did not converge in";
            var course = fit is { Converged: true, Iterations: 0 } ? "Converged at its starting values"
                : $"{ending} {DesignSections.Count(fit.Iterations, "iteration")}";
            report.Add(new Paragraph($"{course}. "
                + $"Criterion {Digits.Fixed(fit.Criterion, 3)}, AIC {Digits.Fixed(fit.Aic, 1)}, BIC {Digits.Fixed(fit.Bic, 1)}"
                + (fit.MonteCarlo is { } run ? $", each with a Monte Carlo error of {run.CriterionError:G2}." : ".")));
        }

        foreach (var note in fit.Notes)
            report.Add(new Paragraph(note, fit.Converged ? "info" : "warning"));
        AddMeanSquares(report, "mean-squares", "Analysis of variance", fit.MeanSquares);
        AddMeanSquares(report, "mixture-mean-squares", "Mean squares of the mixture (Q is zero when those means are equal)",
            fit.MixtureMeanSquares);
        AddComponents(report, fit);

        // A structured term's covariances are shown as its matrix.
        CovarianceComponent[] listed = [.. fit.Covariances.Where(row => !fit.Matrices.Any(matrix =>
            matrix.Group == row.Group && matrix.Levels.Any(level => row.OtherTerm.EndsWith(level, StringComparison.Ordinal))))];
        new GridBuilder<CovarianceComponent>("covariances", "Covariances", listed)
            .Text("Group", row => row.Group)
            .Text("Term", row => row.Term)
            .Text("Other term", row => row.OtherTerm)
            .Numbers("Covariance", row => row.Covariance)
            .Numbers("Std. error", row => row.HasStandardError ? row.StandardError : null)
            .Numbers("MC error", row => row.HasMonteCarloError ? row.MonteCarloError : null)
            .Numbers("Correlation", row => row.HasCorrelation ? row.Correlation : null, Digits.Statistic)
            .AddTo(report);
        StructureSections.Add(report, fit);
    }

    public static void AddEffects(List<Block> report, FitReport fit)
    {
        RankingSections.Add(report, fit);
        new GridBuilder<RandomEffect>("effects", "Predicted random effects", [.. fit.Effects.Where(effect => !effect.HasReliability)])
            .Text("Group", row => row.Group)
            .Text("Level", row => row.Level)
            .Text("Term", row => row.Term)
            .Estimates("Estimate", row => row.Estimate, row => row.StandardError)
            .Numbers("Std. error", row => row.StandardError)
            .Numbers("Its MC error", row => row.HasStandardErrorMonteCarlo ? row.StandardErrorMonteCarlo : null)
            .AddTo(report);
    }

    private static void AddMeanSquares(List<Block> report, string name, string title, IReadOnlyList<MeanSquare> lines) =>
        new GridBuilder<MeanSquare>(name, title, lines)
            .Text("Source", row => row.Source)
            .Numbers("Df", row => row.Df, Digits.Whole)
            .Numbers("Sum of squares", row => row.SumOfSquares)
            .Numbers("Mean square", row => row.MeanSquare_)
            .Text("Expectation", row => row.Expectation)
            .AddTo(report);

    private static void AddComponents(List<Block> report, FitReport fit)
    {
        var wasCut = fit.Components.Any(row => row.Negative);
        VarianceComponent[] rows = fit.Components.Count > 1 && fit.Total is not null ? [.. fit.Components, fit.Total] : [.. fit.Components];
        new GridBuilder<VarianceComponent>("components", "Variance components", rows)
            .Text("Group", row => row.Group)
            .Text("Term", row => row.Term)
            .Numbers("Variance", row => row.Variance)
            .Numbers("Std. error", row => row.HasStandardError ? row.StandardError : null)
            .Numbers("MC error", row => row.HasMonteCarloError ? row.MonteCarloError : null)
            .Numbers("SD", row => row.StandardDeviation)
            .Numbers("CV%", row => row.HasCvPercent ? row.CvPercent : null, Digits.Cv)
            .Numbers("Share", row => row.Share, Digits.Percent)
            .Numbers("Share error", row => row.HasShareStandardError ? row.ShareStandardError : null, Digits.Percent)
            .Numbers("Unconstrained", row => wasCut && row.HasUnconstrained ? row.Unconstrained : null)
            .Text("Flag", row => row.Negative ? "negative" : "")
            .AddTo(report);
        if (fit.Total is { } total && Math.Abs(total.Variance - fit.Components.Sum(row => row.Variance)) > 1e-6 * total.Variance)
            report.Add(new Paragraph("The total and the shares are of one observation's variance, averaged over the rows.", "info"));
        if (fit.RSquared is { Marginal: > 0 } explained)
        {
            var conditional = $", {Digits.Fixed(explained.Conditional, 3)} with the random effects (conditional)";
            report.Add(new Paragraph($"R-squared: {Digits.Fixed(explained.Marginal, 3)} for the fixed effects (marginal)"
                + $"{(fit.Components.Count > 1 ? conditional : "")}."));
        }
    }
}
