using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Models.Predicting;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>Predicts the fixed part x'β alone, whose variance is x'Φx. The rows need no column that only random terms use.</summary>
public sealed class PopulationPredictor
{
    private const int ChunkRows = 128;

    private readonly FittedModel _fit;
    private readonly Formula _formula;
    private readonly ModelSpecification _fixedColumns;

    public PopulationPredictor(FittedModel fit)
    {
        var whole = NewRows.Specification(fit.Model.Data);
        (_fit, _formula) = (fit, whole.Formula);
        List<Expression> variables = [.. _formula.Fixed.Terms.SelectMany(term => term.Variables)];
        var parts = variables.Select(one => $"{one}").Concat(_formula.Offsets.Select(offset => $"offset({offset})")).Distinct();
        var columns = variables.SelectMany(one => one.Columns()).ToHashSet();
        _fixedColumns = new($"~ {string.Join(" + ", parts.Prepend("1"))}") { Factors = [.. whole.Factors.Where(columns.Contains)] };
    }

    /// <summary>The columns that prediction reads, for <see cref="ReadOptions.Columns"/>.</summary>
    public IReadOnlyDictionary<string, ColumnUse> ColumnUses() => _fixedColumns.ColumnUses();

    /// <exception cref="InputException">A column is lacking, or a factor has a level that the fit has not seen.</exception>
    public Predictions Predict(Table table)
    {
        var (data, fit) = (_fit.Model.Data, _fit.Fits.At(_fit.Estimates.Data));
        var frame = new ModelFrame(table, _fixedColumns, withResponse: false, data.Recipe);
        var (columns, offsets) = (new ModelMatrix(_formula.Fixed, frame.Variable).Columns, _formula.Offsets.ConvertAll(frame.Numbers));
        var predictions = new Prediction[frame.RowCount];
        for (var first = 0; first < predictions.Length; first += ChunkRows)
        {
            _fit.Fits.Cancellation.ThrowIfCancellationRequested();
            var rows = new Matrix(Math.Min(ChunkRows, predictions.Length - first), columns.Length);
            ModelMatrix.Fill(columns, first, rows);
            var (x, obstacles) = data.Fixed.ConditionAll(rows);
            double[] values = x * fit.Coefficients, variances = (x * fit.Covariance).RowDots(x);
            foreach (var offset in offsets)
                Vectors.AddScaled(values, 1, offset.Values.Span[first..]);
            for (var i = 0; i < values.Length; i++)
            {
                double? value = obstacles[i] < 0 ? values[i] : null;
                double? error = obstacles[i] < 0 ? Math.Sqrt(fit.Variance * variances[i]) : null;
                predictions[first + i] = new Prediction(frame.TableRow(first + i), value, value, null, error, null, HasNewLevel: false);
            }
        }

        return ResponseScale.Of(new(predictions, [.. PredictionNotes.Dropped(frame), .. PredictionNotes.Lacking(predictions)]), data);
    }
}
