using Varcomp.Models;
using Varcomp.Models.Diagnostics;
using Varcomp.Models.Predicting;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>What a report's charts need of a fit, as a message that stays small.</summary>
internal static class DiagnosticsMessages
{
    private const int MostGroupings = 3;
    private const int MostComponents = 12;
    private const int MostOutliers = 10;

    /// <param name="table">The one that the model was fitted to.</param>
    public static Diagnostics Diagnose(this FittedModel fit, Table table, InferencePlan plan, CancellationToken cancellation)
    {
        var data = fit.Model.Data;
        var rows = new NewRows(data, table, asFitted: true);
        var message = new Diagnostics { Response = NewRows.Specification(data).Formula.Response!.ToString() };
        message.Groups.Add(data.Groupings.Index().OrderBy(one => one.Item.Count).Take(MostGroupings)
            .Select(one => ToMessage(Models.Diagnostics.GroupSpread.Of(one.Item, rows.Levels[one.Index], rows))));
        if (plan.Intervals is null)
        {
            var intervals = ComponentIntervals.Of(fit, IntervalMethod.Satterthwaite, plan.Level);
            message.Intervals.Add(intervals.Intervals.Select(interval => interval.ToMessage()));
        }

        if (!HasResiduals(fit))
        {
            message.Notes.Add("The residual variance is zero, so there are no charts of residuals or random effects.");
            return message;
        }

        var fitted = new Predictor(fit.Model, fit.Estimates, cancellation).Fitted(table).Rows;
        Add(message, new Residuals(fit, rows, fitted));
        if (fit.Converged)
            message.Add(plan.Influence(fit, table, rows, fitted));
        message.Effects.Add(fit.Effects().GroupBy(effect => (effect.Group, effect.Term)).Take(MostComponents).Select(Rank));
        return message;
    }

    /// <summary>Only the rows far from the fit; null if there are none.</summary>
    public static Diagnostics? FarRows(this FittedModel fit, Table table, CancellationToken cancellation)
    {
        if (!fit.Converged || !HasResiduals(fit))
            return null;
        var message = new Diagnostics { Response = fit.Model.Data.Response };
        var fitted = new Predictor(fit.Model, fit.Estimates, cancellation).Fitted(table);
        AddOutliers(message, new Residuals(fit, new NewRows(fit.Model.Data, table, asFitted: true), fitted.Rows));
        return message.OutlierCount > 0 ? message : null;
    }

    private static bool HasResiduals(FittedModel fit) => fit.Components[^1].Variance > 1e-24 * fit.Total.Variance;

    private static void Add(Diagnostics message, Residuals residuals)
    {
        message.Residuals.Add(residuals.AgainstFitted().Select(ToMessage));
        message.Quantiles.Add(residuals.AgainstNormal().Select(ToMessage));
        AddOutliers(message, residuals);
        if (residuals.Dependence?.Points() is not [_, ..] points)
            return;
        message.DependenceMeasure = residuals.Dependence.IsVariogram ? "variogram" : "autocorrelation";
        message.Dependence.Add(points.Select(point =>
            new V1.DependencePoint { Distance = point.Distance, Pairs = point.Pairs, Before = point.Before, After = point.After }));
    }

    private static void AddOutliers(Diagnostics message, Residuals residuals)
    {
        (message.OutlierCount, var largest) = residuals.Outliers(MostOutliers);
        message.Outliers.Add(largest.Select(row =>
            new V1.Outlier { Place = row.Place, Response = row.Response, Fitted = row.Fitted, Standardized = row.Standardized }));
    }

    private static EffectSpread Rank(IEnumerable<Models.RandomEffect> effects)
    {
        var ordered = effects.OrderBy(effect => effect.Estimate).ToList();
        var shown = Thinning.Ranks(ordered.Count, Models.Diagnostics.GroupSpread.MostLevels).Select(rank => ordered[rank])
            .Select(effect => new RankedEffect { Level = effect.Level, Estimate = effect.Estimate, StandardError = effect.StandardError });
        return new() { Group = ordered[0].Group, Term = ordered[0].Term, LevelCount = ordered.Count, Levels = { shown } };
    }

    private static V1.PlotPoint ToMessage(Models.Diagnostics.PlotPoint point) => new() { X = point.X, Y = point.Y, Rows = point.Rows };

    private static V1.GroupSpread ToMessage(Models.Diagnostics.GroupSpread spread) =>
        new() { Group = spread.Group, LevelCount = spread.LevelCount, Mean = spread.Mean, Levels = { spread.Levels.Select(ToMessage) } };

    private static V1.LevelSpread ToMessage(Models.Diagnostics.LevelSpread level) =>
        new() { Level = level.Level, Rows = level.Rows, Mean = level.Mean, Values = { level.Values } };
}
