using Varcomp.Models.Estimation;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>A prepared model with its estimates, in the user's own names and units. Inference on it is for one thread at a time.</summary>
public sealed class FittedModel
{
    private readonly ComponentTable _table;

    /// <summary>Computes the standard errors of the components, unless the estimates bring them along.</summary>
    /// <param name="cancellation">Also stops any later inference on this fit.</param>
    /// <exception cref="InputException">The estimates belong to another model.</exception>
    public FittedModel(PreparedModel model, Estimates estimates, CancellationToken cancellation = default)
    {
        (Model, Estimates) = (model, estimates);
        var data = estimates.Data;
        estimates.RequireFor(model);
        Fits = new Fits(model.Problem, data, cancellation);
        var covariance = Fits.Uncertainty(data);
        _table = new ComponentTable(model, data, Fits.Functions(data), covariance);
        Notes = FitNotes.Explain(model.Data, model.Problem, data, covariance is not null);
        Findings = data is { Converged: true, Rivals: [_, ..] } ? [FitNotes.SeveralMaxima(model.Problem, data)] : [];
        Findings = [.. Findings, .. data.Warnings ?? []];
    }

    public PreparedModel Model { get; }

    public Estimates Estimates { get; }

    public Method Method => Estimates.Data.Method;

    public ResponseFamily Family => Model.Data.Products.Family;

    /// <summary>The coefficients, effects and variances are on its scale.</summary>
    public LinkFunction Link => Model.Data.Products.Outcomes?.Link ?? LinkFunction.Identity;

    /// <summary>The φ of a negative binomial or a gamma; null for the other families.</summary>
    public double? Dispersion =>
        Model.Data.Products.Outcomes is { HasDispersion: true } ? Model.Problem.Structured!.Dispersion(Estimates.Data.Point.Shape) : null;

    public Algorithm Algorithm => Estimates.Data.Algorithm;

    /// <summary>Whether the gradient and the boundary conditions show an optimum. True for methods that do not iterate.</summary>
    public bool Converged => Estimates.Data.Converged;

    /// <summary>Whether a variance is zero or a covariance matrix singular.</summary>
    public bool IsOnBoundary => Estimates.Data.IsOnBoundary;

    public int Iterations => Math.Max(0, History.Count - 1);

    /// <summary>The start and each step.</summary>
    public IReadOnlyList<Iteration> History => Estimates.Data.History;

    /// <summary>−2 log-likelihood, restricted for REML, as lme4 has it. Null for moment methods.</summary>
    public double? Criterion => Estimates.Data.Criterion;

    /// <summary>How the random numbers of <see cref="Algorithm.Iterative"/> enter; null for the exact algorithms.</summary>
    public MonteCarloRun? MonteCarlo => Estimates.Data.MonteCarlo is { } run ? new(run.Seed, run.Probes, run.Criterion) : null;

    public double? Aic => Criterion + (2 * ParameterCount);

    public double? Bic => Criterion + (Math.Log(Model.Data.Products.Observations) * ParameterCount);

    /// <summary>In formula order, the residual last.</summary>
    public IReadOnlyList<VarianceComponent> Components => _table.Components;

    public IReadOnlyList<CovarianceComponent> Covariances => _table.Covariances;

    /// <summary>Those of the structured terms in formula order, then those of the residual's structure.</summary>
    public IReadOnlyList<StructureParameter> StructureParameters => _table.Parameters;

    /// <summary>The fitted matrices of the structures that correlate a row of levels.</summary>
    public IReadOnlyList<StructureMatrix> StructureMatrices => _table.Matrices;

    /// <summary>The variance of an observation, averaged over the rows.</summary>
    public VarianceComponent Total => _table.Total;

    /// <summary>The analysis of variance, for <see cref="Method.Anova"/>.</summary>
    public IReadOnlyList<MeanSquare> MeanSquares => Estimates.Data.MeanSquares;

    /// <summary>
    /// For <see cref="Method.Anova"/> on a model that is a mixture alone, the expected mean squares of Paz-Cuentas (1996).
    /// </summary>
    public IReadOnlyList<MeanSquare> MixtureMeanSquares =>
        Method == Method.Anova && Estimation.MixtureMeanSquares.Applies(Model.Data)
            ? new MixtureMeanSquares(Model.Data, Model.Problem.Layout).Table()
            : [];

    /// <summary>Plain explanations of a boundary fit, a failure to converge and missing figures.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>Warnings that only the fit could give, such as SEVERAL_MAXIMA.</summary>
    public IReadOnlyList<Finding> Findings { get; }

    /// <summary>What the tests and intervals of this fit share.</summary>
    internal Fits Fits { get; }

    internal int ParameterCount => Model.Data.Products.FixedRank + Model.Problem.ParameterCount;

    /// <summary>Prepares, validates and estimates a model in one call.</summary>
    /// <exception cref="InputException">The table does not suit the formula, or the design cannot be estimated.</exception>
    public static FittedModel Fit(Table table, string formula, EstimationOptions? options = null) =>
        Fit(table, new ModelSpecification(formula), options);

    /// <inheritdoc cref="Fit(Table, string, EstimationOptions?)"/>
    public static FittedModel Fit(
        Table table, ModelSpecification model, EstimationOptions? options = null, CancellationToken cancellation = default)
    {
        var prepared = PreparedModel.Create(table, model, cancellation);
        return new FittedModel(prepared, Estimator.Estimate(prepared, options, null, cancellation), cancellation);
    }

    /// <summary>
    /// The sampling covariance of the components followed by the covariances, row by row; empty if they have no standard errors.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<double>> ParameterCovariance()
    {
        var rows = new double[_table.ParameterCovariance?.Rows ?? 0][];
        for (var i = 0; i < rows.Length; i++)
            rows[i] = _table.ParameterCovariance!.Value.Row(i);
        return rows;
    }

    public IReadOnlyList<RandomEffect> Effects() => RandomEffects.Predict(Model, Estimates.Data, Fits.Cancellation);
}
