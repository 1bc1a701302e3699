using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>The design's part of a report.</summary>
internal static class DesignSections
{
    /// <summary>The sizes and the findings, which every analysis shows.</summary>
    public static void AddSummary(List<Block> report, DesignReport design)
    {
        var groups = design.Components.SkipLast(1).DistinctBy(component => component.Grouping)
            .Select(component => $"; {component.Grouping} has {Count(component.Levels, "level")}");
        var residual = design.Residual.Length > 0 ? $" The residuals are {design.Residual}." : "";
        report.Add(new Paragraph($"{Count(design.Observations, "row")}{string.Concat(groups)}.{residual}"));
        foreach (var finding in design.Findings)
            report.Add(new Paragraph(finding.Message, finding.Severity));
    }

    public static void AddDetail(List<Block> report, DesignReport design)
    {
        if (!design.Findings.Any(finding => finding.Severity == "error"))
        {
            var memory = design.HasMemoryMegabytes
                ? $" A fit needs about {Digits.Whole(Math.Ceiling(design.MemoryMegabytes))} MB beyond the table." : "";
            report.Add(new Paragraph($"Every component can be estimated. The design is {(design.Balanced ? "" : "un")}balanced, "
                + $"with {Count(design.FixedRank, "fixed effect")}.{memory}"));
        }

        new GridBuilder<DesignComponent>("design", "Components", design.Components)
            .Text("Group", row => row.Group)
            .Text("Term", row => row.Term)
            .Numbers("Levels", row => row.Levels, Digits.Whole)
            .Text("Rows per level", row => row.MinRows == row.MaxRows
                ? Digits.Whole(row.MinRows)
                : $"{Digits.Whole(row.MinRows)} to {Digits.Whole(row.MaxRows)}, mean {Digits.Fixed(row.MeanRows, 1)}")
            .Numbers("Dimension", row => row.HasDimension ? row.Dimension : null, Digits.Whole)
            .Numbers("Assumed variance", row => row.HasAssumedVariance ? row.AssumedVariance : null)
            .Numbers("Std. error", row => row.HasStandardError ? row.StandardError : null)
            .AddTo(report);
        new GridBuilder<GroupingRelation>("groupings", "Groupings", design.Relations)
            .Text("Group", row => row.Group)
            .Text("Relation", row => row.Relation switch
            {
                "nested" => "is nested in",
                "identical" => "is the same as",
                "disjoint" => "shares no row with",
                var crossing => $"is {crossing.Replace('-', ' ')} with",
            })
            .Text("Other group", row => row.OtherGroup)
            .Numbers("Cells", row => row.Cells, Digits.Whole)
            .AddTo(report);
    }

    public static string Count(long count, string noun) => $"{Digits.Whole(count)} {noun}{(count == 1 ? "" : "s")}";
}
