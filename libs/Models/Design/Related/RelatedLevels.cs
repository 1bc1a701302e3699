using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>Gives a related term all the individuals of its relationship as levels, with or without rows.</summary>
internal static class RelatedLevels
{
    public static GroupedRows Of(TermRows term, ModelFrame frame)
    {
        if (!frame.Relationships.TryGetValue(term.Relationship!, out var given))
            throw NotGiven(term.Relationship!);
        var (factor, labels, relation) = (term.Variables[0], given.Labels, given.Relation);
        var places = factor.Places(labels);
        int[] absent = [.. Enumerable.Range(0, places.Length).Where(level => places[level] < 0)];
        if (absent.Length > 0)
        {
            var lack = $"{given.Source} lacks {(absent.Length == places.Length ? "all" : absent.Length)} of the individuals of "
                + $"{term.Group}: {Words.List(Array.ConvertAll(absent, level => Quote.Of(factor.Levels[level])))} "
                + $"(the first is on {frame.Locate(Array.IndexOf(factor.Codes, absent[0]))}).";
            if (relation is not PedigreeRelation pedigree || absent.Length == places.Length)
            {
                throw new InputException($"{lack} Its labels look like {Quote.Of(labels[0])}. Add them, or leave out their rows.")
                { Field = "relationships" };
            }

            frame.Notes.Add(new Finding("NOT_IN_PEDIGREE", Severity.Warning, $"{lack} They are taken as founders, related to no other."));
            for (var k = 0; k < absent.Length; k++)
                places[absent[k]] = labels.Length + k;
            (labels, relation) = ([.. labels, .. absent.Select(level => factor.Levels[level])], pedigree.WithFounders(absent.Length));
        }

        frame.Notes.AddRange([.. given.Notes
            .Select(note => new Finding(note.Code, note.IsWarning ? Severity.Warning : Severity.Info, note.Message)).Except(frame.Notes)]);
        return new GroupedRows(term.GroupingName, [new Factor(Factor.Recode(factor.Codes, places), labels)]) { Relation = relation };
    }

    public static InputException NotGiven(string name) =>
        new($"The formula uses the relationship {name}. Give it with --pedigree {name}=FILE or --matrix {name}=FILE.")
        { Field = "relationships" };

    /// <summary>A term's mean products with each row counted by its individual's own relationship, as it is in V's diagonal.</summary>
    public static Matrix MeanProducts(RandomTerm term, GroupedRows rows, double[]? rootWeights)
    {
        var means = new Matrix(term.Width, term.Width);
        for (var row = 0; row < rows.Codes.Length; row++)
        {
            var share = rows.Relation!.Diagonal[rows.Codes[row]] / (rootWeights is null ? 1 : rootWeights[row] * rootWeights[row]);
            for (var b = 0; b < term.Width; b++)
            {
                for (var a = b; a < term.Width; a++)
                    means[a, b] += share * rows.Value(row, term.First + a) * rows.Value(row, term.First + b);
            }
        }

        return 1.0 / rows.Codes.Length * means.MirrorLower();
    }
}
