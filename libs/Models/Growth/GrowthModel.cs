using Varcomp.Models.Growth;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>
/// A table reduced to the sufficient statistics of a growth curve model (Potthoff and Roy, 1964; Žežula, 1997), and validated.
/// It is immutable and may be shared by threads.
/// </summary>
public sealed class GrowthModel
{
    private static readonly StoredFormat Format = new("growth model", 1);

    private CovarianceBasis? _basis;

    private GrowthModel(GrowthData data) => Data = data;

    public IReadOnlyList<string> Responses => Data.Responses;

    /// <summary>The time of each response; 1, 2, ... for a supplied Z without times.</summary>
    public IReadOnlyList<double> Times => Data.Within.Times;

    /// <summary>The formula of X, as given.</summary>
    public string Between => Data.Between;

    /// <summary>The name of the covariance structure.</summary>
    public string Structure => Data.Structure;

    /// <summary>The rows used, over all replicates.</summary>
    public int Observations => Data.Rows;

    /// <summary>The rows left out for a missing value.</summary>
    public int RowsDropped => Data.RowsDropped;

    public int Replicates => Data.Replicates;

    /// <summary>The rank of X.</summary>
    public int Rank => Data.Means.Rows;

    /// <summary>The rows of B, which are the columns of X, aliased ones included.</summary>
    public IReadOnlyList<string> RowNames => Data.Fixed.Columns;

    /// <summary>The columns of B: t0, t1, ... for the powers of time or the rows of a supplied Z.</summary>
    public IReadOnlyList<string> ColumnNames => Data.Within.Names();

    /// <summary>What was noticed in the table and the design, warnings first.</summary>
    public IReadOnlyList<Finding> Findings => Data.Notes;

    internal GrowthData Data { get; }

    internal CovarianceBasis Basis => _basis ??= new CovarianceBasis(Data.Structure, Data.Responses, Data.Within, Data.Basis);

    /// <exception cref="InputException">The table does not suit the model, or the model cannot be estimated.</exception>
    public static GrowthModel Create(Table table, GrowthSpecification model, CancellationToken cancellation = default) =>
        new(GrowthBuilder.Build(table, model, cancellation));

    /// <exception cref="InputException">The stream does not hold a growth model.</exception>
    public static GrowthModel Load(Stream stream) => new(Format.Read<GrowthData>(stream));

    public void Save(Stream stream) => Format.Write(stream, Data);

    /// <param name="prior">The components at which estimation starts, in the order of the result; W₀ = I without them.</param>
    /// <exception cref="InputException">The prior or the estimate of W is not positive definite.</exception>
    public GrowthFit Fit(GrowthMethod method = GrowthMethod.TwoStage, IReadOnlyList<double>? prior = null,
        CancellationToken cancellation = default) =>
        new(this, new GrowthEstimator(Data, Basis, cancellation).Estimate(method, prior ?? []));
}
