using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Tables;

namespace Varcomp.Models.Inference;

/// <summary>Models of one response, prepared on the rows that all can use, and how each stands to the one before it.</summary>
internal sealed class ComparedDesigns
{
    private static readonly StoredFormat Format = new("compared models", 1);
    private static readonly StoredFormat EstimatesFormat = new("compared estimates", 1);

    private readonly Contents _contents;

    private ComparedDesigns(PreparedModel[] models, Contents contents) => (Models, _contents) = (models, contents);

    public PreparedModel[] Models { get; }

    /// <summary>For each model but the first, whether it lies within the one before it or the reverse.</summary>
    public bool[] Nested => _contents.Nested;

    public Method Method => _contents.Method;

    /// <summary>The rows that some model cannot use.</summary>
    public int RowsDropped => _contents.RowsDropped;

    /// <exception cref="InputException">The models cannot be compared, whatever the data.</exception>
    public static void Validate(IReadOnlyList<ModelSpecification> models, Method method)
    {
        if (models.Count is < 2 or > Limits.ComparedModels)
            throw Refusal("models", $"A comparison needs from 2 to {Limits.ComparedModels} models; give --formula once for each.");
        if (method is not (Method.Ml or Method.Reml))
            throw Refusal("method", "A comparison needs likelihoods, so --method must be ml or reml.");
        foreach (var model in models)
            new EstimationOptions { Method = method }.For(model.Family);
        if (models.DistinctBy(model => model.Family is ResponseFamily.Gaussian or ResponseFamily.Gamma).Count() > 1)
            throw Refusal("family", "Some families give densities and others probabilities, so their likelihoods cannot be compared.");
        if (models.Any(model => model.Weights is not null) && models.DistinctBy(model => model.IsGeneralized).Count() > 1)
            throw Refusal("weights", "--weights means one thing to a linear model and another to a family, so they cannot be compared.");
        if (models.FirstOrDefault(model => !model.Formula.HasResponse) is { Formula: var bare })
            throw bare.Source.Error(0, "a fit needs a response to the left of '~'");
        if (models.Select(model => $"{model.Formula.Response}").Distinct().ToList() is [var first, var second, ..])
            throw Refusal("models", $"The models have different responses, {first} and {second}, so their likelihoods cannot be compared.");
    }

    public static ComparedDesigns Prepare(
        Table table, IReadOnlyList<ModelSpecification> models, Method method, CancellationToken cancellation)
    {
        Validate(models, method);
        var shared = SharedRows(table, models);
        PreparedModel[] prepared = [.. models.Select(model => PreparedModel.Create(shared, model, cancellation))];
        var nested = new bool[prepared.Length - 1];
        for (var k = 0; k < nested.Length && Array.TrueForAll(prepared, model => model.Design.IsEstimable); k++)
        {
            var pair =
                new ModelPair(new(models[k], prepared[k].Data, shared), new(models[k + 1], prepared[k + 1].Data, shared), cancellation);
            if (method == Method.Reml && !pair.HaveSameFixedEffects())
            {
                throw Refusal("method", $"The fixed effects of models {k + 1} and {k + 2} differ, and REML's criterion depends on them "
                    + "and on their units. Write them alike, or compare by --method ml.");
            }

            nested[k] = pair.AreNested();
        }

        return new(prepared,
            new Contents(Array.ConvertAll(prepared, model => model.Data), nested, method, table.RowCount - shared.RowCount));
    }

    public static ComparedDesigns Load(Stream stream)
    {
        var contents = Format.Read<Contents>(stream);
        return new(Array.ConvertAll(contents.Models, data => new PreparedModel(data)), contents);
    }

    public static Estimates[] LoadEstimates(Stream stream) =>
        Array.ConvertAll(EstimatesFormat.Read<EstimateData[]>(stream), data => new Estimates(data));

    public static void Save(Stream stream, Estimates[] estimates) =>
        EstimatesFormat.Write(stream, Array.ConvertAll(estimates, one => one.Data));

    public void Save(Stream stream) => Format.Write(stream, _contents);

    public Estimates[] Estimate(CancellationToken cancellation) =>
        Array.ConvertAll(Models, model => Estimator.Estimate(model, new EstimationOptions { Method = Method }, null, cancellation));

    private static InputException Refusal(string field, string message) => new(message) { Field = field };

    private static Table SharedRows(Table table, IReadOnlyList<ModelSpecification> models)
    {
        var users = new int[table.RowCount];
        foreach (var frame in models.Select(model => new ModelFrame(table, model, withResponse: true)))
        {
            for (var row = 0; row < frame.RowCount; row++)
                users[frame.TableRow(row)]++;
        }

        int[] rows = [.. Enumerable.Range(0, users.Length).Where(row => users[row] == models.Count)];
        return rows.Length == users.Length ? table
            : rows.Length > 0 ? table.Subset(rows) : throw new InputException($"No row of {table.Name} is complete for all the models.");
    }

    private sealed record Contents(ModelData[] Models, bool[] Nested, Method Method, int RowsDropped);
}
