using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>The files that a command names beside its data; empty for none. No request ever carries a path.</summary>
internal sealed record ModelFiles(string Load = "", string Save = "", string Tidy = "")
{
    /// <summary>The paths of the pedigrees and matrices, by name.</summary>
    public Dictionary<string, string> Relationships { get; init; } = [];

    /// <summary>To be reported once the result is printed, so that the fit is not lost with the file.</summary>
    public InputException? SaveFailure { get; private set; }

    public Stream Open(RelationshipFile file) => ObjectFiles.Open(Relationships[file.Name]);

    /// <summary>Saves the model if that is wanted.</summary>
    public void TrySave(Action save)
    {
        try
        {
            if (Save.Length > 0)
                save();
        }
        catch (InputException error)
        {
            SaveFailure = error;
        }
    }
}
