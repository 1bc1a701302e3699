namespace Varcomp.Models;

/// <summary>One parameter of a covariance structure, such as rho or variance:LEVEL.</summary>
/// <param name="Group">The random term's grouping, or "Residual".</param>
/// <param name="By">The arm, or empty.</param>
/// <param name="StandardError">From the observed information; null where that is singular, and at an end of the range.</param>
public sealed record StructureParameter(string Group, string By, string Name, double Estimate, double? StandardError);

/// <summary>A structure's fitted covariance matrix.</summary>
/// <param name="Levels">In order: all, or the first of many.</param>
/// <param name="LevelCount">How many there are.</param>
/// <param name="Covariances">Row by row.</param>
public sealed record StructureMatrix(
    string Group, string By, string Kind, IReadOnlyList<string> Levels, int LevelCount, IReadOnlyList<IReadOnlyList<double>> Covariances);
