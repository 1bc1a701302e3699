using Varcomp.Models.Estimation;

namespace Varcomp.Models;

/// <summary>One point on the way to the estimates.</summary>
/// <param name="Variances">In the order of the components.</param>
/// <param name="Shortenings">How often the step to here was shortened before it improved the criterion.</param>
public sealed record Iteration(int Number, double Criterion, IReadOnlyList<double> Variances, int Shortenings);

/// <summary>Where an estimator ended. <see cref="FittedModel"/> reads it together with its prepared model.</summary>
public sealed class Estimates
{
    private static readonly StoredFormat Format = new("estimates", 2);

    internal Estimates(EstimateData data) => Data = data;

    /// <inheritdoc cref="FittedModel.Converged"/>
    public bool Converged => Data.Converged;

    internal EstimateData Data { get; }

    /// <exception cref="InputException">The stream does not hold estimates.</exception>
    public static Estimates Load(Stream stream) => new(Format.Read<EstimateData>(stream));

    public void Save(Stream stream) => Format.Write(stream, Data);

    internal void RequireFor(PreparedModel model)
    {
        if (Data.Owner != model.Data.Fingerprint)
            throw new InputException("The estimates belong to another model.") { Field = "estimates" };
    }
}
