using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The part of a report for fitted values and predictions.</summary>
internal static class PredictionSections
{
    public static void Add(List<Block> report, PredictionReport prediction, bool areFitted)
    {
        // Fitted values have no errors, so the residuals' size sets their digits.
        var typical = prediction.Rows.Select(row => Math.Abs(row.Residual)).DefaultIfEmpty().Average();
        double? Error(Prediction row) => row.HasStandardError ? row.StandardError : typical;
        foreach (var note in prediction.Notes)
            report.Add(new Paragraph(note, "info"));
        new GridBuilder<Prediction>(areFitted ? "fitted" : "predictions", areFitted ? "Fitted values" : "Predictions", prediction.Rows)
            .Numbers("Row", row => row.Row, Digits.Whole)
            .Estimates("Value", row => row.HasValue ? row.Value : null, Error)
            .Numbers("Std. error", row => row.HasStandardError ? row.StandardError : null)
            .Numbers("Error of an observation", row => row.HasObservationError ? row.ObservationError : null)
            .Estimates("On the link's scale", row => row.HasLinkValue ? row.LinkValue : null, row => row.HasLinkError ? row.LinkError : 0.1)
            .Numbers("Its error", row => row.HasLinkError ? row.LinkError : null)
            .Estimates("Fixed part", row => row.HasMarginal && !prediction.Population ? row.Marginal : null, Error)
            .Estimates("Residual", row => row.HasResidual ? row.Residual : null, Error)
            .Text("Flag", row => !row.HasValue ? "not estimable" : row.NewLevel ? "new level" : "")
            .AddTo(report);
    }
}
