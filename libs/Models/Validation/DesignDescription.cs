using Varcomp.Models.Design;
using Varcomp.Models.Validation;
using Varcomp.Numerics;

namespace Varcomp.Models;

public enum Arrangement
{
    /// <summary>Each level of the first grouping lies within one level of the second.</summary>
    Nested,

    /// <summary>Every pair of levels holds rows.</summary>
    Crossed,
    PartlyCrossed,
    Identical,

    /// <summary>No row lies in both.</summary>
    Disjoint,
}

/// <summary>One variance component as the design sees it. The residual's levels are the rows.</summary>
/// <param name="Grouping">What findings and relations call its levels: the group, or in a mixture the group within a set.</param>
public sealed record DesignComponent(string Group, string Term, string Grouping, int Levels, int MinRows, double MeanRows, int MaxRows);

/// <param name="Cells">The pairs of levels that hold rows.</param>
public sealed record GroupingRelation(string Group, string OtherGroup, Arrangement Arrangement, int Cells);

/// <summary>What a table and a formula allow to be estimated.</summary>
public sealed class DesignDescription
{
    internal DesignDescription(ModelData data, Problem problem)
    {
        (Formula, Residual, RowsDropped) = (data.Formula, data.Structured?.Residual.Text, data.RowsDropped);
        (Observations, FixedRank) = (data.Products.Observations, data.Products.FixedRank);
        var findings = DesignValidator.Validate(data, problem);
        (Findings, IsEstimable) = (findings, !Array.Exists(findings, finding => finding.Severity == Severity.Error));
        List<DesignComponent> components = [];
        foreach (var term in data.Terms)
        {
            var grouping = data.Groupings[term.Grouping];
            foreach (var column in term.Columns)
            {
                var meanRows = (double)grouping.Rows / grouping.Count;
                components.Add(new(term.Group, column, grouping.Name, grouping.Count, grouping.MinRows, meanRows, grouping.MaxRows));
            }
        }

        components.Add(new("Residual", "", "", Observations, 1, 1, 1));
        Components = components;
        var relations = Array.ConvertAll(data.Pairs, pair => Relate(pair, data.Groupings[pair.First], data.Groupings[pair.Second]));
        Relations = relations;
        IsBalanced = !data.IsRelated && Array.TrueForAll(data.Groupings, grouping => grouping.MinRows == grouping.MaxRows)
            && (data.Structured?.Residual.Subjects is not { } subjects || subjects.MinRows == subjects.MaxRows)
            && Array.TrueForAll(data.Pairs, pair => pair.EqualCells && (pair.Cells == 0 || IsOrthogonal(pair, data.Products.Random)));
    }

    public string Formula { get; private set; }

    /// <summary>The residuals' structure as written; null for one variance and no correlation.</summary>
    public string? Residual { get; }

    public int Observations { get; }

    public int RowsDropped { get; }

    public int FixedRank { get; }

    /// <summary>In formula order, the residual last.</summary>
    public IReadOnlyList<DesignComponent> Components { get; }

    public IReadOnlyList<GroupingRelation> Relations { get; }

    /// <summary>Errors first.</summary>
    public IReadOnlyList<Finding> Findings { get; }

    /// <summary>Whether no finding is an error.</summary>
    public bool IsEstimable { get; }

    /// <summary>
    /// Whether each grouping and the residuals' blocks have equal rows per level, and each pair of groupings is nested or evenly
    /// crossed, if only within a third.
    /// </summary>
    public bool IsBalanced { get; }

    internal DesignDescription WithFormula(string formula)
    {
        var copy = (DesignDescription)MemberwiseClone();
        copy.Formula = formula;
        return copy;
    }

    private static GroupingRelation Relate(GroupingPair pair, Grouping first, Grouping second) => pair switch
    {
        { FirstNested: true, SecondNested: true } => new(first.Name, second.Name, Arrangement.Identical, pair.Cells),
        { FirstNested: true } => new(first.Name, second.Name, Arrangement.Nested, pair.Cells),
        { SecondNested: true } => new(second.Name, first.Name, Arrangement.Nested, pair.Cells),
        { Cells: 0 } => new(first.Name, second.Name, Arrangement.Disjoint, 0),
        _ when pair.Cells == (long)first.Count * second.Count => new(first.Name, second.Name, Arrangement.Crossed, pair.Cells),
        _ => new(first.Name, second.Name, Arrangement.PartlyCrossed, pair.Cells),
    };

    // The cells form complete blocks when levels that share one partner share them all.
    private static bool IsOrthogonal(GroupingPair pair, BlockMatrix products)
    {
        var coupling = Array.Find(products.Couplings, coupling => coupling.First == pair.First && coupling.Second == pair.Second)!;
        var firstVisitor = new int[products.Groups[pair.Second].Count];
        for (var level = 0; level + 1 < coupling.Starts.Length; level++)
        {
            var partners = coupling.Neighbours.AsSpan(coupling.Starts[level], coupling.Starts[level + 1] - coupling.Starts[level]);
            var expected = partners.IsEmpty ? 0 : firstVisitor[partners[0]];
            foreach (var partner in partners)
            {
                if (firstVisitor[partner] != expected)
                    return false;
                firstVisitor[partner] = expected == 0 ? level + 1 : expected;
            }
        }

        return true;
    }
}
