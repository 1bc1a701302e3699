using Varcomp.Models.Growth;

namespace Varcomp.Models;

/// <summary>A linear structure W = Σ θᵢVᵢ for the covariance among times.</summary>
public sealed class GrowthCovariance
{
    private GrowthCovariance(string name, IReadOnlyList<(string Name, double[,] Matrix)>? basis = null) =>
        (Name, Basis) = (name, basis ?? []);

    /// <summary>Every variance and covariance, named a:b, column by column of the upper triangle.</summary>
    public static GrowthCovariance Unstructured { get; } = new("unstructured");

    /// <summary>A variance for each time, and no correlation.</summary>
    public static GrowthCovariance Diagonal { get; } = new("diagonal");

    /// <summary>Equal variances and equal covariances: the components identity and ones.</summary>
    public static GrowthCovariance Compound { get; } = new("compound");

    /// <summary>A covariance for each distance between columns: lag0, lag1 and so on.</summary>
    public static GrowthCovariance Toeplitz { get; } = new("toeplitz");

    /// <summary>Z'GZ + σ²I: the covariances t0:t0, t0:t1, ... of a subject's own coefficients, then identity.</summary>
    public static GrowthCovariance RandomCoefficients { get; } = new("random-coefficients");

    /// <summary>As --covariance spells it, or "basis".</summary>
    public string Name { get; }

    internal IReadOnlyList<(string Name, double[,] Matrix)> Basis { get; }

    /// <summary>Any linearly independent symmetric matrices, each with the name of its component.</summary>
    public static GrowthCovariance FromBasis(params IEnumerable<(string Name, double[,] Matrix)> basis) => new("basis", [.. basis]);

    /// <exception cref="InputException">No built-in structure has the name.</exception>
    public static GrowthCovariance Parse(string name)
    {
        GrowthCovariance[] all = [Unstructured, Diagonal, Compound, Toeplitz, RandomCoefficients];
        var names = Array.ConvertAll(all, structure => structure.Name);
        return Array.Find(all, structure => structure.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) ?? throw GrowthInput.Error(
            "covariance",
                $"There is no covariance structure '{name}'.{Words.DidYouMean(name, names)} The choices are {Words.List(names)}.");
    }

    public override string ToString() => Name;
}
