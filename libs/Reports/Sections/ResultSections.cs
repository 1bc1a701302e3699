using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>Lays out a result of any kind. Each part that is present adds its blocks.</summary>
internal static class ResultSections
{
    public static List<Block> Of(Result result)
    {
        List<Block> report = [new Heading(Title(result))];
        if (result.Design is { } design)
            DesignSections.AddSummary(report, design);
        if (result.Fit is { } fit)
            FitSections.Add(report, fit);
        else if (result.Comparison is { } comparison)
            ComparisonSections.Add(report, comparison);
        else if (result.Growth is { } growth)
            GrowthSections.Add(report, growth);
        else if (result.Precision is { } precision)
            PrecisionSections.Add(report, precision);
        else if (result.Gauge is { } gauge)
            GaugeSections.Add(report, gauge);
        else if (result.Power.Count > 0)
            StudySections.AddPower(report, result.Power);
        else if (result.Simulation is { } simulation)
            StudySections.AddSimulation(report, simulation);
        else if (result.Design is not null)
            DesignSections.AddDetail(report, result.Design);
        if (result.Inference is { } inference)
            InferenceSections.Add(report, inference, result.Fit?.Link ?? "");
        if (result.Fit is not null)
            FitSections.AddEffects(report, result.Fit);
        if (result.Prediction is { } prediction)
            PredictionSections.Add(report, prediction, areFitted: result.Fit is not null);
        if (result.Columns is { } columns)
            ColumnSections.Add(report, columns);
        if (result.Batch is { } batch)
            BatchSections.Add(report, batch);
        return report;
    }

    private static string Title(Result result) => result switch
    {
        { Fit: { Family: not "" } fit } => $"Generalized mixed model ({fit.Family}, {fit.Link} link, "
            + $"{(fit.Quadrature > 1 ? $"{fit.Quadrature} nodes" : "Laplace")}): {result.Design?.Formula}",
        { Fit: { } fit } => $"Linear mixed model by {fit.Method.ToUpperInvariant()}: {result.Design?.Formula}",
        { Comparison: { } comparison } => $"Comparison of models by {comparison.Method.ToUpperInvariant()}",
        { Growth: { } growth } => GrowthSections.Title(growth, result.Design),
        { Precision: { } study } => PrecisionSections.Title(study, result.Design),
        { Gauge: { } study } => GaugeSections.Title(study),
        { Batch: { } batch } => $"Batch of {batch.Formula}",
        { Power.Count: > 0 } => $"Power in the design of {result.Design?.Formula}",
        { Simulation: not null } => $"Simulation of {result.Design?.Formula}",
        { Prediction: { Population: true } prediction } => $"Population predictions from {prediction.Formula}",
        { Prediction: { } prediction } => $"Predictions from {prediction.Formula}",
        { Columns: not null } => "What the table holds",
        _ => $"Design of {result.Design?.Formula}",
    };
}
