using Varcomp.Models;
using Varcomp.Models.Design;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Gives the bytes of one of an analysis's pedigrees or matrices. The caller closes the stream.</summary>
internal delegate Stream RelationshipSource(RelationshipFile file);

/// <summary>The pedigrees and matrices that an analysis names.</summary>
internal static class RelationshipRequests
{
    public const string Pedigree = "pedigree";
    public const string Matrix = "matrix";

    private const int MostFiles = 100;

    /// <summary>Each that a formula uses must be given once, and no other.</summary>
    public static void Validate(Analysis analysis)
    {
        Model?[] models = analysis.Compare is { } compare ? [.. compare.Models] : [analysis.Model() ?? analysis.Batch?.Fit?.Model];
        List<string> used = [.. models.OfType<Model>().SelectMany(model => Formula.Parse(model.Formula).Relationships)];
        if (analysis.Relationships.Count > MostFiles)
            throw Refusal($"An analysis can have at most {MostFiles} pedigrees and matrices.");
        HashSet<string> given = [];
        foreach (var file in analysis.Relationships)
        {
            if (file.Kind is not (Pedigree or Matrix))
                throw Refusal($"The relationship {file.Name} must be of the kind {Pedigree} or {Matrix}, not '{file.Kind}'.");
            if (!given.Add(file.Name))
                throw Refusal($"The relationship {file.Name} is given twice. Give each pedigree and matrix a name of its own.");
        }

        if (used.Find(name => !given.Contains(name)) is { } lacking)
            throw RelatedLevels.NotGiven(lacking);
        if (analysis.Relationships.FirstOrDefault(file => !used.Contains(file.Name)) is { } idle)
            throw Refusal($"No term uses --{idle.Kind} {idle.Name}. Add one, such as related(1 | id, {idle.Name}).");
    }

    public static Dictionary<string, Relationship> Read(Analysis analysis, RelationshipSource open, CancellationToken cancellation)
    {
        Dictionary<string, Relationship> relationships = [];
        foreach (var file in analysis.Relationships)
        {
            using var data = open(file);
            var name = file.DataName is "" ? $"the {file.Kind} {file.Name}" : file.DataName;
            relationships[file.Name] = file.Kind == Pedigree
                ? Relationship.ReadPedigree(data, name, cancellation)
                : Relationship.ReadMatrix(data, name, cancellation);
        }

        return relationships;
    }

    private static InputException Refusal(string message) => new(message) { Field = "relationships" };
}
