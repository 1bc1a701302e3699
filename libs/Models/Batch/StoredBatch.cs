using Varcomp.Models.Design;
using Varcomp.Models.Estimation;

namespace Varcomp.Models.Batch;

/// <summary>A run of a batch's models or estimates as one stored object, with null for those that failed.</summary>
internal static class StoredBatch
{
    private static readonly StoredFormat ModelsFormat = new("batch of models", 2);
    private static readonly StoredFormat EstimatesFormat = new("batch of estimates", 2);

    /// <summary>A shared design is stored once, and is shared again when loaded.</summary>
    /// <param name="byLevels">Whether effects will be asked for. If not, a spectrum stands in for its far larger matrix.</param>
    public static void Save(Stream stream, PreparedModel?[] models, bool byLevels)
    {
        List<ModelData> designs = [];
        Dictionary<ParameterLayout, int> places = new(ReferenceEqualityComparer.Instance);
        Entry Describe(PreparedModel model)
        {
            var data = byLevels ? model.Data : model.Data with { Products = model.Problem.Products, Spectrum = null };
            var products = data.Products;
            if (places.TryGetValue(model.Problem.Layout, out var place))
            {
                return new(place, new ResponseData(
                    data.Formula, data.Response!, data.ResponseMean,
                    products.ResponseBorder.Row(0), products.LeastSquares, products.ResponseScale, products.Rows?.Row(products.FixedRank))
                { Rotated = data.Spectrum?.Border.Row(products.FixedRank) });
            }

            designs.Add(data);
            return new(places[model.Problem.Layout] = designs.Count - 1, null);
        }

        var entries = Array.ConvertAll(models, model => model is null ? null : Describe(model));
        ModelsFormat.Write(stream, new Contents([.. designs], entries));
    }

    public static PreparedModel?[] LoadModels(Stream stream)
    {
        var (data, entries) = ModelsFormat.Read<Contents>(stream);
        var designs = Array.ConvertAll(data, design => new PreparedModel(design));
        return Array.ConvertAll(
            entries, entry => entry is null ? null
                : entry.Response is null ? designs[entry.Design] : designs[entry.Design].With(entry.Response));
    }

    public static void Save(Stream stream, Estimates?[] estimates) =>
        EstimatesFormat.Write(stream, Array.ConvertAll(estimates, one => one?.Data));

    public static Estimates?[] LoadEstimates(Stream stream) =>
        Array.ConvertAll(EstimatesFormat.Read<EstimateData?[]>(stream), data => data is null ? null : new Estimates(data));

    private sealed record Entry(int Design, ResponseData? Response);

    private sealed record Contents(ModelData[] Designs, Entry?[] Entries);
}
