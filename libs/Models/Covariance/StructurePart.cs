namespace Varcomp.Models.Covariance;

/// <summary>One structure in a model: that of a random term, or that of the residuals in one arm.</summary>
/// <param name="By">The arm, or empty.</param>
/// <param name="Term">The random term's index; −1 for the residuals.</param>
/// <param name="First">Its first parameter among those of all parts.</param>
internal sealed record StructurePart(string Group, string By, int Term, int First, StructureForm Form, Structure Structure)
{
    public bool IsResidual => Term < 0;

    public double[] Own(double[] all) => all[First..(First + Structure.Count)];

    /// <summary>What messages call one of its parameters.</summary>
    public string Label(string name) => $"{name} of {(IsResidual ? "the residual" : Group)}{(By.Length > 0 ? $" in {By}" : "")}";
}
