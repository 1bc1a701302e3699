namespace Varcomp.Models.Design;

/// <summary>What the formula's variables learned from the data, so that new rows and marginal means get the same columns.</summary>
/// <param name="Learned">Each function's centre, knots, breaks or levels by the call's text, and how dates were read.</param>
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

    /// <summary>Whether a factor's contrasts are polynomials, and not differences from its first level.</summary>
    public bool IsOrdered { get; init; }

    /// <summary>The columns of a term that are not zero at a level, with their values.</summary>
    /// <param name="allLevels">Whether the term has an indicator for every level.</param>
    public (int Column, double Value)[] ColumnsAt(int level, bool allLevels) => allLevels ? [(level, 1)]
        : IsOrdered ? [.. OrthogonalPolynomial.Contrasts(Size).Select((contrast, column) => (column, contrast[level]))]
        : level == 0 ? [] : [(level - 1, 1)];

    /// <summary>A level's indicator as a constant plus multiples of a term's columns.</summary>
    public (double Constant, (int Column, double Value)[] Columns) Indicator(int level, bool allLevels) =>
        allLevels || (level > 0 && !IsOrdered) ? (0, ColumnsAt(level, allLevels))
        : IsOrdered ? (1.0 / Size, ColumnsAt(level, allLevels))
        : (1, [.. Enumerable.Range(0, Size - 1).Select(column => (column, -1.0))]);
}
