using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Models.Validation;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>
/// A table reduced to what a model needs of it, and validated. Every estimator and test works from this, so their cost does
/// not depend on the number of rows. It is immutable and may be shared by threads.
/// </summary>
public sealed class PreparedModel
{
    private static readonly StoredFormat Format = new("prepared model", 2);

    private DesignDescription? _design;

    internal PreparedModel(ModelData data)
    {
        Data = data;
        ByLevels = new Problem(new ParameterLayout(data.Terms), data.Products, data.Structured);
        Problem = data.Spectrum is { } spectrum ? new Problem(ByLevels.Layout, spectrum.Products(data.Products)) : ByLevels;
    }

    private PreparedModel(ModelData data, Problem problem, Problem byLevels, DesignDescription design) =>
        (Data, Problem, ByLevels, _design) = (data, problem, byLevels, design);

    public DesignDescription Design => _design ??= new DesignDescription(Data, Problem);

    internal ModelData Data { get; }

    internal Problem Problem { get; }

    /// <summary>The same likelihood with the user's levels as its effects, which predictions need.</summary>
    internal Problem ByLevels { get; }

    /// <summary>Prepares a model for fitting. A design that cannot be estimated is no exception: see <see cref="Design"/>.</summary>
    /// <exception cref="InputException">The table does not suit the model.</exception>
    public static PreparedModel Create(Table table, ModelSpecification model, CancellationToken cancellation = default) =>
        WithResponse(ModelBuilder.Build(table, model, needsResponse: true, cancellation));

    /// <summary>
    /// Reads a file and prepares a model from it. A long text or Parquet file on a stream that can seek is reduced a slab of rows at a
    /// time, so that memory follows the levels and not the rows.
    /// </summary>
    /// <param name="name">What messages call the data.</param>
    /// <param name="readTime">The part of the time that went into parsing.</param>
    /// <exception cref="InputException">The data is not a usable table, or does not suit the model.</exception>
    public static PreparedModel Read(
        Stream data, string name, ModelSpecification model, ReadOptions options, out TimeSpan readTime,
        CancellationToken cancellation = default) => Read(new TableSource(data, name), model, options, out readTime, cancellation);

    /// <summary>The same for a table in one stream or in many parts.</summary>
    /// <param name="readTime">The part of the time that went into parsing.</param>
    /// <exception cref="InputException">The data is not a usable table, or does not suit the model.</exception>
    public static PreparedModel Read(
        TableSource source, ModelSpecification model, ReadOptions options, out TimeSpan readTime, CancellationToken cancellation = default)
    {
        var reader = new ModelReader(model, cancellation);
        var reduced = reader.Read(source, options);
        readTime = reader.ReadTime;
        return WithResponse(reduced);
    }

    /// <summary>Prepares a design for checks and planning. The table need not have the response.</summary>
    /// <exception cref="InputException">The table does not suit the model.</exception>
    public static PreparedModel CreateDesign(Table table, ModelSpecification model, CancellationToken cancellation = default) =>
        new(ModelBuilder.Build(table, model, needsResponse: false, cancellation));

    /// <exception cref="InputException">The stream does not hold a prepared model.</exception>
    public static PreparedModel Load(Stream stream) => new(Format.Read<ModelData>(stream));

    public void Save(Stream stream) => Format.Write(stream, Data);

    /// <summary>
    /// Miller's dimension of each component, whose square root is its estimate's rate of convergence; null for slopes,
    /// structures and models with a related term.
    /// </summary>
    public IReadOnlyList<int?> Dimensions(CancellationToken cancellation = default) =>
        Problem.Structured is null && !Data.IsRelated
            ? new MillerDimensions(Data, Problem, cancellation).Compute()
            : new int?[Problem.Layout.Variances.Length];

    /// <summary>The working memory of a fit, without the table.</summary>
    public double MemoryBytes() => Problem.Bytes() + (Problem.IsRotated ? Data.Products.Random.Groups[0].Relation?.Bytes ?? 0 : 0);

    /// <summary>The standard error that each component's REML estimate would have if these were the variances.</summary>
    /// <param name="variances">One for each component, the residual last, optionally followed by the covariances.</param>
    public IReadOnlyList<double> PlannedStandardErrors(IReadOnlyList<double> variances, CancellationToken cancellation = default)
    {
        RequireEstimable();
        if (Problem.Products.Outcomes is { Kind: var family })
            throw Formulas.FamilyRules.NotFor(family, "variances", "check --variances", "Use simulate, which measures the errors.");
        var truth = Fits.Assuming(Problem, Engine.Of(Problem).Assume(variances, "variances"), new double[Design.FixedRank], cancellation);
        if (truth.Uncertainty(truth.Own) is not { } covariance)
        {
            throw new InputException("At these variances the components cannot be told apart within rounding error.")
            { Field = "variances" };
        }

        var functions = truth.Functions(truth.Own);
        return Array.ConvertAll(Problem.Layout.Variances, i => Math.Sqrt(covariance.Quadratic(functions.Parameter(i).Gradient)));
    }

    /// <summary>
    /// The components that such values stand for. With a structure they are its parameters, and not the components themselves.
    /// A generalized model's lack the residual, which is no parameter of it.
    /// </summary>
    public IReadOnlyList<double> PlannedVariances(IReadOnlyList<double> variances)
    {
        var (point, variance) = Engine.Of(Problem).Assume(variances, "variances");
        return Problem.Structured is null
            ? [.. variances.Take(Problem.Layout.Variances.Length)]
            : Engine.Of(Problem).Functions(point, variance).Variances()[..^(Problem.Products.Outcomes is null ? 0 : 1)];
    }

    internal static PreparedModel WithResponse(ModelData data)
    {
        var prepared = new PreparedModel(data);
        if (data.Products.ResponseScale > 0 || !prepared.Design.IsEstimable)
            return prepared;
        throw new InputException($"The fixed effects give {data.Response} exactly, so there is no variation left to analyse. "
            + "Is a predictor a copy of the response?");
    }

    /// <summary>The same design, with all that is known of it, for another response.</summary>
    internal PreparedModel With(ResponseData response)
    {
        Matrix? row = response.Row is null ? null : Matrix.FromRow(response.Row);
        var products = Data.Products.WithResponse(Matrix.FromRow(response.Border), row, response.LeastSquares, response.Scale);
        var data = Data with { Formula = response.Formula, Response = response.Name, ResponseMean = response.Mean, Products = products };
        var (byLevels, problem) = (ByLevels.WithResponse(products), (Problem?)null);
        if (data.Spectrum is { } spectrum)
        {
            spectrum = spectrum with { Border = Matrix.Stack(Problem.Products.FixedBorder, Matrix.FromRow(response.Rotated!)) };
            (data, problem) = (data with { Spectrum = spectrum }, Problem.WithResponse(Problem.Products with
            {
                Border = spectrum.Border,
                LeastSquares = response.LeastSquares,
                ResponseScale = response.Scale,
            }));
        }

        return new PreparedModel(data, problem ?? byLevels, byLevels, Design.WithFormula(response.Formula));
    }

    internal void RequireEstimable()
    {
        if (!Design.IsEstimable)
            throw new InputException($"The design cannot be estimated. {Design.Findings[0].Message}") { Field = "formula" };
    }
}
