namespace Varcomp.Models.Formulas;

/// <summary>A random term whose levels are related, as in related(1 | animal, A).</summary>
internal static class RelatedTag
{
    public static bool Marks(Expression expression) => expression is CallExpression { Function: "related" };

    /// <summary>The name of the relationship, and the term inside.</summary>
    public static (string Name, BinaryExpression Bar) Read(CallExpression call, SourceText source)
    {
        if (call.Children is not [BinaryExpression { Symbol: "|" or "||" } bar, NameExpression name] || call.Names[0] is not null)
            throw source.Error(call.Position, "related() needs a random term and the name of a relationship, as in related(1 | animal, A)");
        return new TermAlgebra(source).Written(bar.Right) is [{ Variables: [_] }]
            ? (name.Name, bar)
            : throw source.Error(bar.Right.Position,
                "related() needs one column of individuals after the bar; for an effect in each site write related(0 + site || line, K)");
    }
}
