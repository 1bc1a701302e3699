using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The tables behind a report's charts, for the page, the text and export.</summary>
internal static class DiagnosticSections
{
    public static List<Block> Of(Result result)
    {
        List<Block> report = [];
        if (result.Diagnostics is not { } diagnostics)
            return report;
        var which = diagnostics.OutlierCount > diagnostics.Outliers.Count ? $"The {diagnostics.Outliers.Count} rows farthest" : "Rows far";
        new GridBuilder<Outlier>("outliers", $"{which} from the fit", diagnostics.Outliers)
            .Text("Place", row => row.Place)
            .Estimates("Response", row => row.Response, row => (row.Response - row.Fitted) / row.Standardized)
            .Estimates("Fitted", row => row.Fitted, row => (row.Response - row.Fitted) / row.Standardized)
            .Numbers("Standardized residual", row => row.Standardized, Digits.Statistic)
            .AddTo(report);
        StructureSections.AddDependence(report, diagnostics);
        InfluenceSections.Add(report, diagnostics.Influence);
        report.AddRange(diagnostics.Notes.Select(note => new Paragraph(note, "info")));
        return report;
    }
}
