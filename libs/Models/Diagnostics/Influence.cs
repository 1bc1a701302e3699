using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Models.Predicting;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Diagnostics;

/// <summary>One estimate with and without a level's rows.</summary>
/// <param name="Errors">The change, in the standard errors of the fit to all rows.</param>
internal sealed record Shift(string Name, double With, double Without, double Errors);

/// <param name="Coefficient">The one that moves most; null without any.</param>
/// <param name="Variance">Likewise.</param>
internal sealed record LevelInfluence(string Group, string Level, int Rows, double CooksDistance, Shift? Coefficient, Shift? Variance)
{
    public double Size => Math.Max(Math.Abs(Coefficient?.Errors ?? 0), Math.Abs(Variance?.Errors ?? 0));
}

/// <summary>
/// Which levels of a grouping move the estimates most, from refits without each. Where refitting for all would take long, only
/// the levels with the largest scores and residuals are tried. The budget counts work, so the choice never depends on the machine.
/// </summary>
internal sealed class Influence
{
    private const int MostGroupings = 3;
    private const int Listed = 3;

    // In the nanoseconds of Problem.Work: for all refits together, and the most that a single one may cost.
    private const double Budget = 2e9;
    private const double Dearest = 1e10;

    private readonly FittedModel _fit;
    private readonly Table _table;
    private readonly ModelSpecification _model;
    private readonly EstimationOptions _options;
    private readonly NewRows _rows;
    private readonly IReadOnlyList<Prediction> _fitted;
    private readonly LinearizedFit _whole;

    /// <param name="fitted">For the same rows.</param>
    public Influence(
        FittedModel fit, Table table, ModelSpecification model, EstimationOptions options, NewRows rows, IReadOnlyList<Prediction> fitted)
    {
        var data = fit.Model.Data;
        (_fit, _table, _options, _rows, _fitted, _whole) = (fit, table, options, rows, fitted, fit.Fits.At(fit.Estimates.Data));
        _model = model with { Learned = data.Recipe.Learned, Clusters = null };
        if (data.IsRelated || fit.MonteCarlo is not null)
        {
            Notes.Add(
                $"The influence of levels is not computed for {(data.IsRelated ? "a model with a related term" : "an iterative fit")}.");
            return;
        }

        var groupings = Groupings().OrderBy(one => one.Grouping.Count).Take(MostGroupings).ToList();
        var cost =
            2e6 + (4 * (fit.Iterations + 3) * fit.Model.Problem.Work) + (20.0 * fitted.Count * Math.Pow(data.Products.FixedRank + 3, 1.5));
        if (cost > Dearest && groupings.Count > 0)
            Notes.Add("The model is too large to refit for the influence of its levels.");
        foreach (var (grouping, levels) in cost > Dearest ? [] : groupings)
            Add(grouping, levels, (int)Math.Max(1, Budget / groupings.Count / cost));
    }

    /// <summary>By grouping, its most influential levels in order.</summary>
    public List<LevelInfluence> Levels { get; } = [];

    public List<string> Notes { get; } = [];

    private static Shift? Largest(IEnumerable<Shift> shifts) =>
        shifts.Where(shift => double.IsFinite(shift.Errors)).MaxBy(shift => Math.Abs(shift.Errors));

    private static double[] UsersCoefficients(FixedEffects effects, double[] conditioned) =>
        effects.Condition(Matrix.Identity(conditioned.Length)) * conditioned;

    private List<(Grouping Grouping, int[] Levels)> Groupings()
    {
        List<(Grouping Grouping, int[] Levels)> all = [.. _fit.Model.Data.Groupings.Zip(_rows.Levels)];
        if (_fit.Model.Data.Structured?.Residual.Subjects is { } subjects && !all.Exists(one => one.Grouping.Name == subjects.Name))
            all.Add((subjects, NewRows.Match(Array.ConvertAll(_rows.Residual!.Blocks, _rows.Frame.Grouping), subjects)));
        return all;
    }

    private void Add(Grouping grouping, int[] levels, int affordable)
    {
        int[] tried = affordable >= grouping.Count
            ? [.. Enumerable.Range(0, grouping.Count)]
            : Likeliest(levels, grouping.Count, affordable);
        var found = new LevelInfluence?[tried.Length];
        Workers.For(tried.Length, worthThreads: _fit.Model.Problem.Bytes() < 2e8, i => found[i] = Without(grouping, levels, tried[i]));
        Levels.AddRange(found.OfType<LevelInfluence>().OrderByDescending(level => level.Size).Take(Listed));
        if (tried.Length < grouping.Count)
        {
            Notes.Add($"For the influence of {grouping.Name}, the model was refitted for {tried.Length} of its {grouping.Count} levels: "
                + "those with the largest scores and residuals.");
        }

        if (tried.Where((_, i) => found[i] is null).Select(grouping.Label).ToList() is [_, ..] failed)
        {
            Notes.Add($"The influence of {Words.List(failed)} in {grouping.Name} is unknown: without any one of them, "
                + "some effect cannot be estimated or the fit does not converge.");
        }
    }

    // In turn by a level's pull on the coefficients, s'Φs for s = X'r over its conditional residuals, and by their squares.
    private int[] Likeliest(int[] levels, int count, int most)
    {
        const int Chunk = 512;
        var (scores, squares, mean) = (new Matrix(_whole.Coefficients.Length, count), new double[count], 0.0);
        double Weight(int row) => Math.Pow(_rows.RootWeights?[row] ?? 1, 2);
        for (var row = 0; row < levels.Length; row++)
            mean += Weight(row) * Math.Pow(_fitted[row].Residual!.Value, 2) / levels.Length;
        for (var first = 0; first < levels.Length; first += Chunk)
        {
            var x = _rows.Fixed(first, Math.Min(Chunk, levels.Length - first)).Rows.T.Copy();
            foreach (var row in Enumerable.Range(first, x.Columns).Where(row => levels[row] >= 0))
            {
                var residual = _fitted[row].Residual!.Value;
                Vectors.AddScaled(scores.Column(levels[row]), Weight(row) * residual, x.Column(row - first));
                squares[levels[row]] += (Weight(row) * residual * residual) - mean;
            }
        }

        int[] Ranked(double[] sizes) => [.. Enumerable.Range(0, count).OrderByDescending(level => sizes[level]).Take(most)];
        return [.. Ranked((scores.T * _whole.Covariance).RowDots(scores.T)).Zip(Ranked(squares), (one, other) => new[] { one, other })
            .SelectMany(pair => pair).Distinct().Take(most)];
    }

    private LevelInfluence? Without(Grouping grouping, int[] levels, int level)
    {
        int[] kept = [.. Enumerable.Range(0, levels.Length).Where(row => levels[row] != level).Select(_rows.Frame.TableRow)];
        if (Refit(_table.Subset(kept)) is not var (coefficients, variances))
            return null;
        var effects = _fit.Model.Data.Fixed;
        var (toUser, whole) = (effects.Condition(Matrix.Identity(coefficients.Length)), UsersCoefficients(effects, _whole.Coefficients));
        var (change, spreads) = (Vectors.Combine(coefficients, -1, whole), (toUser * _whole.Covariance).RowDots(toUser));
        var whitened = new Cholesky(_whole.Covariance).Forward(Matrix.FromRow(change) * effects.Loadings.SelectRows(effects.Kept));
        return new LevelInfluence(grouping.Name, grouping.Label(level), levels.Length - kept.Length,
            whitened.Inner(whitened) / _whole.Variance / Math.Max(1, change.Length),
            Largest(effects.KeptNames().Select((name, j) =>
                new Shift(name, whole[j], coefficients[j], change[j] / Math.Sqrt(_whole.Variance * spreads[j])))),
            Largest(_fit.Components.Select((one, k) => new Shift(_fit.Model.Problem.Layout.Label(_fit.Model.Problem.Layout.Variances[k]),
                one.Variance, variances[k], (variances[k] - one.Variance) / (one.StandardError ?? double.NaN)))));
    }

    // Null unless the same parameters can be estimated from these rows.
    private (double[] Coefficients, double[] Variances)? Refit(Table rows)
    {
        try
        {
            var (whole, cancellation) = (_fit.Model, _fit.Fits.Cancellation);
            var model = PreparedModel.Create(rows, _model, cancellation);
            if (!model.Design.IsEstimable || !model.Data.Fixed.KeptNames().SequenceEqual(whole.Data.Fixed.KeptNames())
                || !model.Design.Components.Select(one => one.Term).SequenceEqual(whole.Design.Components.Select(one => one.Term)))
                return null;
            var estimates = Estimator.Estimate(model, _options, null, cancellation).Data;
            var engine = Engine.Of(model.Problem);
            var likelihood = engine.Likelihood(estimates.Restricted, cancellation);
            likelihood.Evaluate(estimates.Point);
            return estimates.Converged
                ? (UsersCoefficients(model.Data.Fixed, likelihood.System.Coefficients()),
                    engine.Functions(estimates.Point, estimates.Variance(model.Data.Products)).Variances())
                : null;
        }
        catch (InputException)
        {
            return null;
        }
    }
}
