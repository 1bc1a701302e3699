using Varcomp.Models.Formulas;

namespace Varcomp.Models.Design;

/// <summary>One random term on the rows of a frame.</summary>
/// <param name="Key">Equal for terms that share a grouping.</param>
/// <param name="GroupingName">What messages call the grouping.</param>
/// <param name="Variables">The factors whose level combinations are the grouping's levels.</param>
internal sealed record TermRows(string Group, string Key, string GroupingName, Factor[] Variables, MatrixColumn[] Columns)
{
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
        foreach (var correlated in part.Correlated ? [columns] : Array.ConvertAll(columns, column => new[] { column }))
            terms.Add(new TermRows(part.Group, part.Grouping.Key, part.Group, variables, correlated));
    }
}
