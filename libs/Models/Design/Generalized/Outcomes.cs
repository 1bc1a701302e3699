using Varcomp.Models.Families;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The response of a generalized model, in the order that its rows are kept in.</summary>
/// <param name="Nodes">Of the quadrature; one is Laplace's approximation.</param>
/// <param name="Values">A binomial's events. Zeros in a design without a response.</param>
/// <param name="Trials">Null when each row is one.</param>
/// <param name="Weights">They multiply the rows' log-likelihoods; null for none.</param>
/// <param name="Offsets">Null for none.</param>
internal sealed record Outcomes(
    ResponseFamily Kind, LinkFunction Link, int Nodes, double[] Values, double[]? Trials, double[]? Weights, double[]? Offsets)
{
    /// <summary>Those of a binomial response that was written in words, the event last.</summary>
    public string[]? Labels { get; init; }

    /// <summary>The weighted mean of the values; zero without a response.</summary>
    public double Mean { get; init; }

    public bool HasDispersion => Kind is ResponseFamily.NegativeBinomial or ResponseFamily.Gamma;

    public bool IsBinary => Kind == ResponseFamily.Binomial && Trials is null;

    /// <summary>Tells one response and family from another.</summary>
    public string Fingerprint()
    {
        var hash = 0L;
        foreach (var value in Values)
            hash = (long.RotateLeft(hash, 7) * 31) + BitConverter.DoubleToInt64Bits(value);
        return $"{(int)Kind} {(int)Link} {Nodes} {hash:x}";
    }

    public Family At(double dispersion) => Family.Of(Kind, Link, dispersion);

    public double TrialsOf(int row) => Trials?[row] ?? 1;

    public double WeightOf(int row) => Weights?[row] ?? 1;

    public Outcomes With(double[] values) => this with
    {
        Values = values,
        Mean = Weights is null ? Vectors.Sum(values) / values.Length : Vectors.Dot(values, Weights) / Vectors.Sum(Weights),
    };

    /// <summary>The same with more added to each row's offset.</summary>
    public Outcomes Shifted(double[] shifts) => this with { Offsets = Offsets is null ? shifts : Vectors.Combine(Offsets, 1, shifts) };
}
