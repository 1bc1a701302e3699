using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Models.Predicting;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>
/// Predicts x'β + z'u. With c = Λ'z over the known levels, the mean squared error is σ²[c'C⁻¹c + f'Φf] for
/// f = x − X'V⁻¹ZΛc (Henderson, 1975), plus the variance of the effects of each new level.
/// </summary>
public sealed class Predictor
{
    private const int ChunkRows = 128;

    private readonly ModelData _data;
    private readonly MixedSystem _system;
    private readonly double _variance;

    public Predictor(PreparedModel model, Estimates estimates, CancellationToken cancellation = default)
    {
        estimates.RequireFor(model);
        (_data, _system) = (model.Data, new MixedSystem(model.Problem, cancellation));
        _system.Factor(estimates.Data.Point);
        _variance = estimates.Data.Scale * Math.Pow(_data.Products.ResponseScale, 2);
    }

    /// <summary>The columns that prediction reads, for <see cref="ReadOptions.Columns"/>.</summary>
    public IReadOnlyDictionary<string, ColumnUse> ColumnUses() => NewRows.Specification(_data).ColumnUses();

    /// <summary>Fitted values and residuals for the rows of the table that the model was fitted to.</summary>
    public Predictions Fitted(Table table) => Run(table, asFitted: true);

    /// <summary>Predictions with standard errors for any rows that have the predictors. Groupings may have new levels.</summary>
    /// <exception cref="InputException">A column is lacking, or a fixed factor has a level that the fit has not seen.</exception>
    public Predictions Predict(Table table) => Run(table, asFitted: false);

    private Predictions Run(Table table, bool asFitted)
    {
        var rows = new NewRows(_data, table, asFitted);
        var predictions = new Prediction[rows.Frame.RowCount];
        for (var first = 0; first < predictions.Length; first += ChunkRows)
        {
            _system.Cancellation.ThrowIfCancellationRequested();
            Predict(rows, first, predictions.AsSpan(first, Math.Min(ChunkRows, predictions.Length - first)), withErrors: !asFitted);
        }

        List<string> notes = [];
        if (rows.Frame.RowsDropped > 0 && !asFitted)
        {
            notes.Add($"{Words.Count(rows.Frame.RowsDropped, "row")} left out for missing values: "
                + $"{string.Join(", ", rows.Frame.Missing)}.");
        }

        foreach (var (g, levels) in rows.Levels.Index())
        {
            if (levels.AsSpan().Count(NewRows.Unseen) is > 0 and var count)
            {
                notes.Add($"{Words.Count(count, "row")} with a level of {_data.Groupings[g].Name} that the fit has not seen: "
                    + "its effect is taken as zero, and its variance adds to the error.");
            }
        }

        if (predictions.Count(one => one.Value is null) is > 0 and var lacking)
        {
            notes.Add($"{Words.Count(lacking, "row")} without a value, because the data cannot estimate the fixed effects there: "
                + "a cell was empty, or a column aliased.");
        }

        return new Predictions(predictions, notes);
    }

    private void Predict(NewRows rows, int first, Span<Prediction> predictions, bool withErrors)
    {
        var (products, count, p) = (_data.Products, predictions.Length, _data.Products.FixedRank);
        var (x, obstacles) = rows.Fixed(first, count);
        var nodes = Array.ConvertAll(rows.Levels, levels => levels[first..(first + count)]);
        var loadings = Array.ConvertAll(products.Random.Groups, group => new Matrix(count, group.Width));
        foreach (var (t, term) in _data.Terms.Index())
            loadings[term.Grouping].ColumnRange(term.First, term.Width).AddProduct(1, rows.Random(t, first, count), _system.Root(t));

        // [X̃ ỹ]'V⁻¹ZΛc, a column for each row.
        var (solved, unseen) = (new Matrix(p + 1, count), new double[count]);
        foreach (var (g, group) in products.Random.Groups.Index())
        {
            for (var i = 0; i < count; i++)
            {
                for (var a = 0; a < group.Width && nodes[g][i] >= 0; a++)
                {
                    var column = group.Offset + (nodes[g][i] * group.Width) + a;
                    Vectors.AddScaled(solved.Column(i), loadings[g][i, a], _system.SolvedBorder().Column(column));
                }

                unseen[i] += nodes[g][i] == NewRows.Unseen ? Math.Pow(Vectors.Norm(loadings[g].Row(i)), 2) : 0;
            }
        }

        var marginal = x * Vectors.Combine(products.LeastSquares, -products.ResponseScale, _system.ResidualWeights);
        var effects = solved.T * _system.ResidualWeights;
        var errors = withErrors ? SquaredErrors(x - solved.RowRange(0, p).T, nodes, loadings, unseen) : null;
        for (var i = 0; i < count; i++)
        {
            var (row, mean) = (rows.Frame.TableRow(first + i), marginal[i] + rows.Offset[first + i]);
            var value = mean + (products.ResponseScale * effects[i]);
            double? residual = !rows.Response.IsEmpty && double.IsFinite(rows.Response.Span[row]) ? rows.Response.Span[row] - value : null;
            var isNew = Array.Exists(nodes, levels => levels[i] == NewRows.Unseen);
            var observationError = Root(errors?[i] + Math.Pow(rows.RootWeights?[first + i] ?? 1, -2));
            predictions[i] = obstacles[i] >= 0 && withErrors ? new Prediction(row, null, null, null, null, null, isNew)
                : new Prediction(row, value, mean, residual, Root(errors?[i]), observationError, isNew);
        }
    }

    private double[] SquaredErrors(Matrix f, int[][] nodes, Matrix[] loadings, double[] unseen) => Vectors.Combine(
        Vectors.Combine(unseen, 1, (f * _system.FixedCovariance).RowDots(f)),
        1, _system.RandomFactor.InverseQuadratics(f.Rows, nodes, loadings));

    private double? Root(double? relativeVariance) => relativeVariance is { } known ? Math.Sqrt(_variance * known) : null;
}
