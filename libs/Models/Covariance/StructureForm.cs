using Varcomp.Numerics;

namespace Varcomp.Models.Covariance;

/// <summary>A structure as it is stored: its kind, and the levels that the data gave it.</summary>
/// <param name="Axes">The variables that place a row.</param>
/// <param name="Levels">By axis, its labels in order; none where rows are placed by numbers.</param>
internal sealed record StructureForm(string Kind, bool IsHomogeneous, string[] Axes, string[][] Levels)
{
    /// <summary>The kind of a product of two autoregressions.</summary>
    public const string Grid = "ar1:ar1";

    public int Rank { get; init; }

    /// <summary>A column of coordinates or a known variance for each level.</summary>
    public Matrix? Points { get; init; }

    /// <summary>The usual distance between neighbouring points.</summary>
    public double Spacing { get; init; }

    public int Size => Points?.Columns ?? (Levels.Length == 2 ? Levels[0].Length * Levels[1].Length : Levels[0].Length);

    /// <summary>The number of parameters, known before any is named.</summary>
    public double Count => Kind switch
    {
        "us" => Size * (Size + 1.0) / 2,
        "rr" => Rank * (Size - ((Rank - 1.0) / 2)),
        "toep" or "ad" => (IsHomogeneous ? 1.0 : Size) + Size - 1,
        _ => IsHomogeneous ? Create().Count : Size + (Kind == "diag" ? 0 : 1),
    };

    public Structure Create() => Kind switch
    {
        "us" => new Unstructured(Levels[0]),
        "diag" => new Diagonal(Levels[0], IsHomogeneous),
        "cs" => new CompoundSymmetry(Levels[0], IsHomogeneous),
        "ar1" => new Autoregressive(Levels[0], IsHomogeneous),
        "toep" => new Toeplitz(Levels[0], IsHomogeneous),
        "ad" => new Antedependence(Levels[0], IsHomogeneous),
        "rr" => new ReducedRank(Levels[0], Rank),
        "sp_exp" or "sp_gau" => new Spatial(Points!.Value, Kind == "sp_exp" ? 1 : 2, Spacing),
        "known" => new KnownVariances(Points!.Value),
        Dispersion.Kind => new Dispersion(),
        Grid => new Separable(Axes, Levels[1].Length),
        _ => throw new InputException($"This varcomp does not know the covariance structure {Kind}; use a newer one."),
    };
}
