using Varcomp.Services.Hosting;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Jobs;

/// <summary>The pedigrees and matrices that a new job names. As its first step's inputs, they outlive their datasets.</summary>
internal static class RelationshipInputs
{
    /// <param name="find">Gives the id of one of the caller's datasets, and refuses any other.</param>
    public static async Task<(string Name, string Id)[]> OfAsync(Analysis analysis, Func<string, Task<string>> find)
    {
        List<(string, string)> inputs = [];
        foreach (var (index, file) in analysis.Relationships.Index())
        {
            if (file.DatasetId == "")
                throw new InputException($"The {file.Kind} {file.Name} needs the id of an uploaded dataset.") { Field = "relationships" };
            inputs.Add(($"{Artifacts.Relationship}{index}", await find(file.DatasetId)));
        }

        return [.. inputs];
    }
}
