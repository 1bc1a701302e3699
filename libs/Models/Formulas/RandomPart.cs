namespace Varcomp.Models.Formulas;

/// <summary>The terms of one model matrix.</summary>
internal sealed record TermList(bool Intercept, Term[] Terms);

/// <summary>Effects that vary over the level combinations of some variables.</summary>
internal sealed record RandomPart(TermList Effects, Term Grouping, bool Correlated)
{
    /// <summary>Null for an unstructured matrix without a tag.</summary>
    public StructureTag? Tag { get; init; }

    /// <summary>The name of what relates the levels; null when they are independent.</summary>
    public string? Relationship { get; init; }

    public string Group =>
        string.Join(':', Array.ConvertAll(Grouping.Variables, variable => (variable as NameExpression)?.Name ?? $"{variable}"))
        + (Relationship is null ? "" : $"[{Relationship}]");
}
