using Varcomp.Models.Design;
using Varcomp.Models.Estimation;

namespace Varcomp.Models;

/// <summary>A prepared model with its estimates in one versioned file. Only a model with a structure holds its rows.</summary>
public sealed record SavedModel(PreparedModel Model, Estimates Estimates)
{
    private static readonly StoredFormat Format = new("model", 2);

    /// <exception cref="InputException">The stream does not hold a saved model.</exception>
    public static SavedModel Load(Stream stream)
    {
        var (data, estimates) = Format.Read<Contents>(stream);
        return new SavedModel(new PreparedModel(data), new Estimates(estimates));
    }

    public void Save(Stream stream) => Format.Write(stream, new Contents(Model.Data with { Clusters = null }, Estimates.Data));

    private sealed record Contents(ModelData Model, EstimateData Estimates);
}
