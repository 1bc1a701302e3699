using System.CommandLine;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>The flags that name pedigrees and relationship matrices.</summary>
internal static class RelationshipFlags
{
    /// <returns>What adds them to an analysis, and gives their paths by name.</returns>
    public static Func<ParseResult, Analysis, Dictionary<string, string>> Add(Command command)
    {
        if (!command.Options.Any(option => option.Name == "--formula"))
            return (_, _) => [];
        var flags = new Flags(command);
        var pedigrees = flags.Each("--pedigree", "NAME=FILE", "A table of id, sire and dam, for related(1 | g, NAME); may be repeated");
        var matrices = flags.Each("--matrix", "NAME=FILE", "A relationship matrix, square or as triplets, likewise; may be repeated");
        return (given, analysis) =>
        {
            Dictionary<string, string> paths = [];
            Take(RelationshipRequests.Pedigree, pedigrees(given));
            Take(RelationshipRequests.Matrix, matrices(given));
            return paths;

            void Take(string kind, string[] values)
            {
                foreach (var value in values)
                {
                    if (value.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } name, { Length: > 0 } path])
                        throw new InputException($"--{kind} needs the form name=file, as in A={kind}.csv, not '{value}'.");
                    analysis.Relationships.Add(new RelationshipFile { Name = name, Kind = kind, DataName = Path.GetFileName(path) });
                    paths[name] = path;
                }
            }
        };
    }
}
