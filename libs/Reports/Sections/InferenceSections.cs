using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The tests' and intervals' part of a report.</summary>
internal static class InferenceSections
{
    /// <param name="link">Empty for a linear model.</param>
    public static void Add(List<Block> report, InferenceReport inference, string link)
    {
        var (level, method) = ($"{100 * inference.Level:0.####}%", inference.DfMethod);
        AddComponents(report, inference, level);
        new GridBuilder<DerivedFigure>("derived", $"Derived figures ({inference.DerivedIntervalMethod}, {level} limits)", inference.Derived)
            .Text("Name", row => row.Name)
            .Estimates("Estimate", row => row.HasEstimate ? row.Estimate : null, row => row.StandardError)
            .Estimates("Std. error", row => row.HasStandardError ? row.StandardError : null, row => row.StandardError)
            .Estimates("Lower", row => row.HasLower ? row.Lower : null, row => row.StandardError)
            .Estimates("Upper", row => row.HasUpper ? row.Upper : null, row => row.StandardError)
            .Text("Expression", row => row.Expression == row.Name ? "" : row.Expression)
            .AddTo(report);
        var robust = inference.Robust is "" ? "" : $"{inference.RobustType} errors by {inference.Robust}, ";
        new GridBuilder<Coefficient>("coefficients", $"Fixed effects ({robust}{method}, {level} limits)", inference.Coefficients)
            .Text("Name", row => row.Name)
            .Estimates("Estimate", row => row.Estimate, row => row.StandardError)
            .Estimates("Std. error", row => row.StandardError, row => row.StandardError)
            .Numbers("Df", row => row.HasDf ? row.Df : null, Digits.Df)
            .Numbers("p", row => row.HasPValue ? row.PValue : null, Digits.PValue)
            .Estimates("Lower", row => row.HasLower ? row.Lower : null, row => row.StandardError)
            .Estimates("Upper", row => row.HasUpper ? row.Upper : null, row => row.StandardError)
            .AddTo(report);
        new GridBuilder<TermTest>("anova", $"Term tests of type {inference.AnovaType} ({robust}{method})", inference.Anova)
            .Text("Term", row => row.Term)
            .Numbers(method == "asymptotic" ? "Chi-square" : "F", row => row.HasStatistic ? row.Statistic : null, Digits.Statistic)
            .Numbers("Df", row => row.NumDf, Digits.Df)
            .Numbers("Den. df", row => row.HasDenDf ? row.DenDf : null, Digits.Df)
            .Numbers("p", row => row.HasPValue ? row.PValue : null, Digits.PValue)
            .AddTo(report);
        MeansSections.Add(report, inference, level, link);
        AddTests(report, inference);
        foreach (var note in inference.Notes.Union(inference.Anova.Select(test => test.Note).Where(note => note.Length > 0)))
            report.Add(new Paragraph(note, "info"));
    }

    private static void AddComponents(List<Block> report, InferenceReport inference, string level)
    {
        new GridBuilder<ComponentInterval>("intervals", $"Intervals for the variances ({inference.IntervalMethod}, {level})",
            inference.Intervals)
            .Text("Group", row => row.Group)
            .Text("Term", row => row.Term)
            .Numbers("Lower", row => row.HasLower ? row.Lower : null)
            .Numbers("Upper", row => row.HasUpper ? row.Upper : null)
            .Numbers("Share lower", row => row.HasShareLower ? row.ShareLower : null, Digits.Percent)
            .Numbers("Share upper", row => row.HasShareUpper ? row.ShareUpper : null, Digits.Percent)
            .AddTo(report);
        StructureSections.AddIntervals(report, inference, level);
        new GridBuilder<ComponentTest>("component-tests", "Likelihood-ratio tests of the components", inference.ComponentTests)
            .Text("Group", row => row.Group)
            .Text("Term", row => row.Term)
            .Numbers("Statistic", row => row.HasStatistic ? row.Statistic : null, Digits.Statistic)
            .Numbers("Parameters", row => row.Parameters, Digits.Whole)
            .Numbers("p", row => row.HasPValue ? row.PValue : null, Digits.PValue)
            .AddTo(report);
    }

    private static void AddTests(List<Block> report, InferenceReport inference)
    {
        new GridBuilder<HypothesisTest>("tests", $"Tests of {(inference.Hypothesis is "" ? "the hypothesis" : inference.Hypothesis)}",
            inference.Tests)
            .Text("Method", row => row.Method)
            .Numbers("Statistic", row => row.HasStatistic ? row.Statistic : null, Digits.Statistic)
            .Numbers("Df", row => row.NumDf, Digits.Df)
            .Numbers("Den. df", row => row.HasDenDf ? row.DenDf : null, Digits.Df)
            .Numbers("p", row => row.HasPValue ? row.PValue : null, Digits.PValue)
            .AddTo(report);
        if (inference.Advice.Length > 0)
            report.Add(new Paragraph(inference.Advice));
        foreach (var test in inference.Tests.Where(test => test.Note.Length > 0))
            report.Add(new Paragraph($"{test.Method}: {test.Note}", "info"));
    }
}
