namespace Varcomp.Models.Design;

/// <summary>What the formula's variables learned from the data, so that new rows and marginal means get the same columns.</summary>
/// <param name="Learned">The constants of each scale() and poly(), by the call's text.</param>
/// <param name="RandomSets">Those of a mixture term.</param>
/// <param name="Offset">The sum of the offsets, with their columns at their means.</param>
internal sealed record Recipe(
    string? Weights, Dictionary<string, double[]> Learned, KnownVariable[] Variables, string[] RandomSets, double Offset)
{
    /// <summary>By column that a covariate or an offset reads; null in a model stored without them.</summary>
    public Dictionary<string, ColumnCentre>? Centres { get; init; }

    public KnownVariable this[string name] => Array.Find(Variables, variable => variable.Name == name)!;
}

/// <param name="Deviation">Zero where it is not known, as for a file read in slabs.</param>
internal sealed record ColumnCentre(double Mean, double Deviation);

/// <param name="Column">The column that a factor is made from; empty for a covariate.</param>
/// <param name="Levels">A factor's levels, the reference first; null for a covariate.</param>
/// <param name="AtMeans">A covariate's values when the columns that it reads are at their means.</param>
internal sealed record KnownVariable(string Name, string Column, string[]? Levels, double[] AtMeans)
{
    /// <summary>The number of its columns when every level has one.</summary>
    public int Size => Levels?.Length ?? AtMeans.Length;
}
