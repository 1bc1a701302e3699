using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Services.Inference;

/// <summary>The one stage of a prediction: an earlier fit and new rows become values with standard errors.</summary>
internal static class PredictionHandler
{
    public static Result Run(Analysis analysis, SavedModel saved, TableSource data, CancellationToken cancellation)
    {
        if (!saved.Estimates.Converged)
        {
            const string Reason = "The fit did not converge, so it has no estimates to predict from. Fit a model that does.";
            throw new InputException(Reason) { Field = "model" };
        }

        var clock = Stopwatch.StartNew();
        var (columns, predict) = Choose(analysis.Predict, saved, cancellation);
        var beforeReading = clock.Elapsed.TotalSeconds;
        var options = Requests.ReadOptions(analysis.Format) with { Columns = columns };
        var table = TableReader.Read(data, options, cancellation);
        var timing = new Timing { ReadSeconds = clock.Elapsed.TotalSeconds - beforeReading };
        var report = predict(table).ToMessage(saved.Model.Design.Formula);
        report.Population = analysis.Predict.Population;

        // New rows are matched with the fit's levels, not with each other, and those that match none say so.
        report.Notes.Add(table.Notes.Where(note => note.Code != "LABELS_ALIKE").Select(note => note.Message));
        timing.InferenceSeconds = clock.Elapsed.TotalSeconds - timing.ReadSeconds;
        return new Result { Prediction = report, Timing = timing };
    }

    private static (IReadOnlyDictionary<string, ColumnUse> Columns, Func<Table, Predictions> Predict) Choose(
        PredictAnalysis request, SavedModel saved, CancellationToken cancellation)
    {
        if (request.Population)
        {
            var population = new PopulationPredictor(new FittedModel(saved.Model, saved.Estimates, cancellation));
            return (population.ColumnUses(), population.Predict);
        }

        var predictor = new Predictor(saved.Model, saved.Estimates, cancellation);
        return (predictor.ColumnUses(), predictor.Predict);
    }
}
