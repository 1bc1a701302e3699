using Varcomp.Models.Covariance;
using Varcomp.Models.Formulas;

namespace Varcomp.Models.Design;

/// <summary>One random term on the rows of a frame.</summary>
/// <param name="Key">Equal for terms that share a grouping.</param>
/// <param name="GroupingName">What messages call the grouping.</param>
/// <param name="Variables">The factors whose level combinations are the grouping's levels.</param>
internal sealed record TermRows(string Group, string Key, string GroupingName, Factor[] Variables, MatrixColumn[] Columns)
{
    /// <inheritdoc cref="RandomTerm.Form"/>
    public StructureForm? Form { get; init; }

    /// <inheritdoc cref="RandomTerm.Relationship"/>
    public string? Relationship { get; init; }

    /// <summary>
    /// A formula's random terms in order. Each column of an uncorrelated part is a term, and so is each random set of a mixture.
    /// </summary>
    public static List<TermRows> Of(Formula formula, ModelFrame frame)
    {
        List<TermRows> terms = [];
        for (var index = 0; index <= formula.Random.Count; index++)
        {
            if (index == formula.MixturePlace && frame.Mixture is { } mixture)
            {
                foreach (var set in frame.RandomSets)
                {
                    MatrixColumn[] indicator = [new MatrixColumn(set, [], [], [])];
                    terms.Add(new(mixture.Group, $"\0{set}", $"{mixture.Group} in {set}", [mixture.Within(set)], indicator));
                }
            }

            if (index < formula.Random.Count)
                Add(terms, formula.Random[index], frame);
        }

        return terms;
    }

    private static void Add(List<TermRows> terms, RandomPart part, ModelFrame frame)
    {
        var variables = Array.ConvertAll(part.Grouping.Variables, frame.Grouping);
        var columns = new ModelMatrix(part.Effects, frame.Variable).Columns;
        if (part.Tag is { } tag)
        {
            var (ordered, form) = Structure(part, tag, columns, frame);
            terms.Add(new TermRows(part.Group, part.Grouping.Key, part.Group, variables, ordered) { Form = form });
            return;
        }

        var key = part.Relationship is null ? part.Grouping.Key : $"{part.Grouping.Key}\0\0{part.Relationship}";
        foreach (var correlated in part.Correlated ? [columns] : Array.ConvertAll(columns, column => new[] { column }))
            terms.Add(new TermRows(part.Group, key, part.Group, variables, correlated) { Relationship = part.Relationship });
    }

    // The indicators of one factor go in the order of its lags and by the names of its levels; other effects stay as written.
    private static (MatrixColumn[], StructureForm) Structure(RandomPart part, StructureTag tag, MatrixColumn[] columns, ModelFrame frame)
    {
        var only = part.Effects is { Intercept: false, Terms: [{ Variables: [var variable] }] } ? variable : null;
        var (name, labels) = (only is null ? "effects" : ResidualFormula.Name(only), Array.ConvertAll(columns, column => column.Name));
        var isFactor = only is not null && frame.Variable(only).Factor is not null;
        if (isFactor)
        {
            var order = frame.Sequence(only!, countsAll: false).Levels;
            columns = [.. columns.OrderBy(column => Array.IndexOf(order, column.Factors[0].Levels[column.Levels[0]]))];
            labels = Array.ConvertAll(columns, column => column.Factors[0].Levels[column.Levels[0]]);
        }

        var fault = tag.Kind switch
        {
            "ar1" or "toep" when !isFactor => $"needs the levels of one factor and no intercept, as in {tag.Kind}(0 + day | {part.Group})",
            "cs" or "ar1" or "toep" when columns.Length < 2 => "needs at least two effects to correlate",
            "rr" when tag.Rank > columns.Length => $"has {Words.Count(columns.Length, "effect")}, so d cannot be {tag.Rank}",
            _ => null,
        };
        if (fault is null)
            return (columns, new StructureForm(tag.Kind, tag.IsHomogeneous, [name], [labels]) { Rank = tag.Rank });
        var hint = only is NameExpression && !isFactor ? $" {name} is numeric; add --factor {name}." : "";
        throw new InputException($"The term {tag.Kind}() for {part.Group} {fault}.{hint}") { Field = "formula" };
    }
}
