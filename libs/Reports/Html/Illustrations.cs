using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>Where the charts go among a report's tables.</summary>
internal static class Illustrations
{
    public static IEnumerable<Figure> Above(Grid grid, Result result) => grid.Name switch
    {
        "components" when result.Fit is not null => EstimateCharts.Shares(result),
        "coefficients" when result.Inference is not null => EstimateCharts.Coefficients(result.Inference),
        "means" => EstimateCharts.Means(result.Inference),
        "contrasts" => EstimateCharts.Contrasts(result.Inference, ofTrends: false),
        "trends" => EstimateCharts.Trends(result.Inference),
        "trend-contrasts" => EstimateCharts.Contrasts(result.Inference, ofTrends: true),
        "power" => StudyCharts.Power(result.Power),
        "simulated-tests" => StudyCharts.Rejections(result.Simulation),
        "simulated-components" => StudyCharts.Coverage(result.Simulation),
        "batch-components" => EstimateCharts.MedianShares(result.Batch),
        "precision" => PrecisionCharts.Profile(result.Precision),
        "precision-components" => PrecisionCharts.Shares(result.Precision),
        "gauge" => [GaugeCharts.Components(result.Gauge)],
        "design" => StudyCharts.Planned(result.Design),
        "predictions" => StudyCharts.Predictions(result.Prediction),
        "dependence" => [StructureCharts.Dependence(result.Diagnostics)],
        var name =>
            result.Fit?.Matrices.Where((_, index) => StructureSections.MatrixName(index) == name).Select(StructureCharts.HeatMap) ?? [],
    };

    public static IEnumerable<(string Title, Figure[] Figures)> AtStart(Result result) =>
        result.Growth is { } growth ? [("Growth curves", [.. StudyCharts.Growth(growth)])] : [];

    /// <summary>The sections that follow a table and have none of their own.</summary>
    public static IEnumerable<(string Title, Figure[] Figures)> After(Grid grid, Result result) =>
        grid.Name == "components" && result.Diagnostics is { } rows
            ? [("The data by group", [.. rows.Groups.Select(group => DiagnosticCharts.Variability(group, rows.Response))])]
            : grid.Name == "gauge-anova" ? new GaugeCharts(result.Gauge).Sections() : [];

    public static IEnumerable<(string Title, Figure[] Figures)> AtEnd(Result result) => result.Diagnostics is { Residuals.Count: > 0 } rows
        ? [
            ("Random effects", [.. rows.Effects.Where(Varies).Select(DiagnosticCharts.Effects)]),
            result.Fit is { Family: not "" } ? ("Quantile residuals", DiagnosticCharts.OfFamily(rows))
                : ("Residuals", [DiagnosticCharts.Residuals(rows.Residuals), DiagnosticCharts.Quantiles(rows.Quantiles)]),
        ]
        : [];

    private static bool Varies(EffectSpread effects) => effects.Levels.Any(level => level.StandardError > 0);
}
