using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Models.Predicting;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>
/// Predicts x'β + z'u. With c = Λ'z over the known levels, the mean squared error is σ²[c'C⁻¹c + f'Φf] for
/// f = x − X'V⁻¹ZΛc (Henderson, 1975), plus the variance of the effects of each new level. Correlated
/// residuals add what the other rows of a block say of a row's own.
/// </summary>
public sealed class Predictor
{
    private const int ChunkRows = 128;

    // Without a factor, each row's error costs a solve.
    private const int MostSolvedRows = 1000;

    private readonly ModelData _data;
    private readonly MixedSystem _system;
    private readonly StructuredSystem? _structured;
    private readonly double _variance;
    private readonly Matrix _fixedCovariance;

    public Predictor(PreparedModel model, Estimates estimates, CancellationToken cancellation = default)
    {
        estimates.RequireFor(model);
        var likelihood = Engine.Of(model.ByLevels, estimates.Data).Likelihood(estimates.Data.Restricted, cancellation);
        likelihood.Evaluate(estimates.Data.Point);
        (_data, _system, _structured) = (model.Data, likelihood.System, (likelihood as StructuredLikelihood)?.Rows);
        _variance = estimates.Data.Variance(_data.Products);
        _fixedCovariance = _data.Products.Outcomes is null
            ? _system.FixedCovariance
            : Engine.Of(model.Problem).Linearize(estimates.Data, cancellation).Covariance;
    }

    /// <summary>The columns that prediction reads, for <see cref="ReadOptions.Columns"/>.</summary>
    public IReadOnlyDictionary<string, ColumnUse> ColumnUses() => NewRows.Specification(_data).ColumnUses();

    /// <summary>Fitted values and residuals for the rows of the table that the model was fitted to.</summary>
    public Predictions Fitted(Table table) => Run(table, asFitted: true);

    /// <summary>Predictions with standard errors for any rows that have the predictors. Groupings may have new levels.</summary>
    /// <exception cref="InputException">A column is lacking, or a fixed factor has a level that the fit has not seen.</exception>
    public Predictions Predict(Table table) => Run(table, asFitted: false);

    /// <summary>What <see cref="Fitted"/> gives, with rows that are made as they are gone through and so take no memory.</summary>
    internal (IEnumerable<Prediction> Rows, IReadOnlyList<string> Notes) FittedInTurn(Table table)
    {
        var rows = new NewRows(_data, table, asFitted: true);
        IEnumerable<Prediction> InTurn()
        {
            var chunk = new Prediction[ChunkRows];
            for (var first = 0; first < rows.Frame.RowCount; first += ChunkRows)
            {
                _system.Cancellation.ThrowIfCancellationRequested();
                Array.Resize(ref chunk, Math.Min(ChunkRows, rows.Frame.RowCount - first));
                Predict(rows, first, chunk, withErrors: false, null);
                foreach (var row in ResponseScale.Of(new Predictions(chunk, []), _data).Rows)
                    yield return row;
            }
        }

        return (InTurn(), Run(table, rows, 0, asFitted: true).Notes);
    }

    private Predictions Run(Table table, bool asFitted)
    {
        var rows = new NewRows(_data, table, asFitted);
        return Run(table, rows, rows.Frame.RowCount, asFitted);
    }

    private Predictions Run(Table table, NewRows rows, int leading, bool asFitted)
    {
        var lacksColumns = _data.Structured?.Residual.Text is not null && rows.Residual is null;
        var borrowing = _structured is null || asFitted || lacksColumns
            ? null
            : new Borrowing(_structured, rows, new Neighbours(_structured.Design, _structured.Point.Shape, rows, rows.Residual));
        var predictions = new Prediction[leading];
        for (var first = 0; first < predictions.Length; first += ChunkRows)
        {
            _system.Cancellation.ThrowIfCancellationRequested();
            Predict(rows, first, predictions.AsSpan(first, Math.Min(ChunkRows, predictions.Length - first)), withErrors: !asFitted,
                borrowing);
        }

        List<string> notes = [];
        if (!asFitted && !HasErrors(rows))
            notes.Add($"An iterative fit gives standard errors for at most {MostSolvedRows} rows at a time, so these have none.");
        if (lacksColumns)
        {
            notes.Add($"{table.Name} lacks a column of {_data.Structured!.Residual.Text}, "
                + "so the predictions use no other rows of a block, and have no error for an observation.");
        }

        notes.AddRange(asFitted ? [] : PredictionNotes.Dropped(rows.Frame));
        for (var g = 0; g < rows.Levels.Length; g++)
        {
            if (rows.Levels[g].AsSpan().Count(NewRows.Unseen) is > 0 and var count)
            {
                notes.Add($"{Words.Count(count, "row")} with a level of {_data.Groupings[g].Name} that the fit has not seen: "
                    + "its effect is taken as zero, and its variance adds to the error.");
            }
        }

        notes.AddRange(asFitted ? [] : PredictionNotes.Lacking(predictions));
        return ResponseScale.Of(new Predictions(predictions, notes), _data);
    }

    private bool HasErrors(NewRows rows) => _system.Solver is SparseCholesky || rows.Frame.RowCount <= MostSolvedRows;

    private void Predict(NewRows rows, int first, Span<Prediction> predictions, bool withErrors, Borrowing? borrowing)
    {
        var (products, count, p) = (_system.Products, predictions.Length, _data.Products.FixedRank);
        var (x, obstacles) = rows.Fixed(first, count);
        var loadings = Array.ConvertAll(products.Random.Groups, group => new Matrix(count, group.Width));
        var levels = new int[loadings.Length][];
        foreach (var (t, term) in _data.Terms.Index())
        {
            var g = _system.Layout.Terms[t].Grouping;
            loadings[g].ColumnRange(term.First, term.Width).AddProduct(1, rows.Random(t, first, count), _system.Root(t));
            levels[g] = rows.Levels[term.Grouping];
        }

        // [X̃ ỹ]'V⁻¹ZΛc, a column for each row.
        var (solved, unseen, residuals) = (new Matrix(p + 1, count), new double[count], new double?[count]);
        var nodes = new Dictionary<(int, int), double[]>[withErrors ? count : 0];
        for (var i = 0; i < count; i++)
        {
            var own = withErrors ? nodes[i] = [] : null;
            for (var g = 0; g < levels.Length; g++)
            {
                var (group, node) = (products.Random.Groups[g], levels[g]?[first + i] ?? NewRows.Outside);
                for (var a = 0; a < group.Width && node >= 0; a++)
                    Vectors.AddScaled(
                        solved.Column(i), loadings[g][i, a], _system.SolvedBorder().Column(group.Offset + (node * group.Width) + a));
                if (node >= 0)
                    own?.Add((g, node), loadings[g].Row(i));
                unseen[i] += node == NewRows.Unseen ? Math.Pow(Vectors.Norm(loadings[g].Row(i)), 2) : 0;
            }

            residuals[i] = _structured is null ? 1 : borrowing?.Apply(first + i, solved.Column(i), own!);
        }

        var marginal = x * _system.Coefficients();
        var effects = solved.T * _system.ResidualWeights;
        var errors = withErrors && HasErrors(rows) ? SquaredErrors(x - solved.RowRange(0, p).T, nodes, unseen) : null;
        for (var i = 0; i < count; i++)
        {
            var (row, mean) = (rows.Frame.TableRow(first + i), marginal[i] + rows.Offset[first + i]);
            var value = mean + (products.ResponseScale * effects[i]);
            double? residual = !rows.Response.IsEmpty && double.IsFinite(rows.Response.Span[row]) ? rows.Response.Span[row] - value : null;
            var isNew = Array.Exists(rows.Levels, own => own[first + i] == NewRows.Unseen);
            var observationError = Root(errors?[i] + (residuals[i] * Math.Pow(rows.RootWeights?[first + i] ?? 1, -2)));
            predictions[i] = obstacles[i] >= 0 && withErrors ? new Prediction(row, null, null, null, null, null, isNew)
                : new Prediction(row, value, mean, residual, Root(errors?[i]), observationError, isNew);
        }
    }

    private double[] SquaredErrors(Matrix f, Dictionary<(int, int), double[]>[] nodes, double[] unseen) =>
        Vectors.Combine(
            Vectors.Combine(unseen, 1, (f * _fixedCovariance).RowDots(f)), 1, _system.Solver.InverseQuadratics(nodes));

    private double? Root(double? relativeVariance) => relativeVariance is { } known ? Math.Sqrt(_variance * known) : null;
}
