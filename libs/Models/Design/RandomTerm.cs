using Varcomp.Models.Covariance;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Effects of one grouping with a covariance matrix of their own, independent of every other term.</summary>
/// <param name="Grouping">Its index among the groupings, and the groups of Z'Z.</param>
/// <param name="First">Its first column within each level of that grouping.</param>
/// <param name="Basis">The conditioned columns are the user's times this matrix.</param>
/// <param name="MeanProducts">The unweighted mean of z̃z̃' over the rows.</param>
/// <param name="IsIntercept">Whether its one column is constant wherever it applies.</param>
internal sealed record RandomTerm(
    string Group, string[] Columns, int Grouping, int First, Matrix Basis, Matrix BasisInverse, Matrix MeanProducts, bool IsIntercept)
{
    /// <summary>The structure that a tag gave it; null for none.</summary>
    public StructureForm? Form { get; init; }

    /// <summary>The name of the pedigree or matrix that relates its levels; null for none.</summary>
    public string? Relationship { get; init; }

    /// <summary>Whether its parameters are a structure's, and not its matrix's entries. Its columns are then the user's.</summary>
    public bool HasOwnParameters => Form is { Kind: not "us" };

    public int Width => Columns.Length;

    /// <summary>What messages call one of its variances.</summary>
    public string Label(int column) =>
        !IsIntercept ? $"{Columns[column]} by {Group}" : Columns[0] == MatrixColumn.InterceptName ? Group : $"{Group} in {Columns[0]}";
}

/// <summary>The level combinations of some variables that occur.</summary>
/// <param name="Labels">By variable, its levels.</param>
/// <param name="Codes">By variable, its level in each combination.</param>
/// <param name="Rows">The rows that lie in any level.</param>
internal sealed record Grouping(string Name, string[][] Labels, int[][] Codes, int Rows, int MinRows, int MaxRows)
{
    public int Count => Codes[0].Length;

    /// <summary>The same with its figures on rows taken from these counts by level.</summary>
    public Grouping Counted(int[] counts)
    {
        int rows = 0, least = int.MaxValue, most = 0;
        foreach (var count in counts)
            (rows, least, most) = (rows + count, Math.Min(least, count), Math.Max(most, count));
        return this with { Rows = rows, MinRows = least, MaxRows = most };
    }

    public string Label(int level) => string.Join(':', Labels.Select((labels, variable) => labels[Codes[variable][level]]));
}

/// <summary>How the rows fall into the levels of two groupings.</summary>
/// <param name="Cells">The pairs of levels that hold rows.</param>
/// <param name="Overlap">The mean over the first's levels k of Σ_l (n_kl / n_k)²: one when it is nested in the second.</param>
/// <param name="ReverseOverlap">The same for the second's levels.</param>
internal sealed record GroupingPair(
    int First, int Second, int Cells, bool EqualCells, bool FirstNested, bool SecondNested, double Overlap, double ReverseOverlap);
