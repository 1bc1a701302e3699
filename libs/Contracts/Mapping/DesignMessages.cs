using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>A design's description as messages.</summary>
internal static class DesignMessages
{
    public static DesignReport ToMessage(this Models.DesignDescription design) => new()
    {
        Formula = design.Formula,
        Residual = design.Residual ?? "",
        Observations = design.Observations,
        RowsDropped = design.RowsDropped,
        FixedRank = design.FixedRank,
        Balanced = design.IsBalanced,
        Components = { design.Components.Select(ToMessage) },
        Findings = { design.Findings.Select(ToMessage) },
        Relations = { design.Relations.Select(ToMessage) },
    };

    public static Finding ToMessage(this Models.Finding finding) =>
        new() { Code = finding.Code, Severity = Vocabularies.Severity[(int)finding.Severity], Message = finding.Message };

    private static DesignComponent ToMessage(Models.DesignComponent component) => new()
    {
        Group = component.Group,
        Term = component.Term,
        Grouping = component.Grouping,
        Levels = component.Levels,
        MinRows = component.MinRows,
        MeanRows = component.MeanRows,
        MaxRows = component.MaxRows,
    };

    private static GroupingRelation ToMessage(Models.GroupingRelation relation) => new()
    {
        Group = relation.Group,
        OtherGroup = relation.OtherGroup,
        Relation = Vocabularies.Arrangement[(int)relation.Arrangement],
        Cells = relation.Cells,
    };
}
