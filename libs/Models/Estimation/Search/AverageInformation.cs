using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// Trust-region Newton steps on the exact gradient and the average information. With few levels that differs much from
/// the Hessian, so the difference is learned from the gradients by symmetric rank-one updates.
/// </summary>
internal sealed class AverageInformation(Likelihood likelihood, Restriction? restriction = null)
{
    private const int MostSteps = 300;
    private const int MostShortenings = 30;

    // Beyond this change in whitened parameters the information itself changes too much to learn from.
    private const double ShortStep = 0.3;

    private readonly ParameterLayout _layout = likelihood.Layout;
    private double _radius = 1;

    // In the frame of the latest local model.
    private double[] _gradient = [];
    private Matrix _average;
    private Matrix _correction;

    public Optimum Minimize(CovariancePoint start, Action<List<Visit>>? report = null)
    {
        var criterion = likelihood.Evaluate(start);
        List<Visit> path = [new(start, likelihood.Scale, criterion, 0)];
        var snaps = 0;
        for (Move? move = null; double.IsFinite(criterion); criterion = path[^1].Criterion)
        {
            report?.Invoke(path);
            var slope = InChart(likelihood.Differentiate());
            var model = Recentre(path[^1].Point, slope, move);
            path[^1] = path[^1] with { Point = model.Point };
            var ending = Optimum.Judge(likelihood, slope.ResidualDf, tolerance => model.IsOptimal(tolerance, likelihood.Levels));
            if (ending == Ending.Converged && snaps++ < 3 && (move = model.Snap()) is not null)
            {
                criterion = likelihood.Evaluate(move.Point);
                path.Add(new Visit(move.Point, likelihood.Scale, criterion, 0));
            }
            else if (ending is not null || path.Count > MostSteps)
            {
                return new Optimum(ending ?? Ending.TooManySteps, path) { Ends = model.Ends };
            }
            else if ((move = Descend(model, path)) is null)
            {
                return new Optimum(Ending.Stalled, path);
            }
        }

        return new Optimum(Ending.OutOfDigits, path);
    }

    // The charts of neighbouring points are nearly alike, so what is learned in one is used as it is in the next.
    private Slope InChart(Slope slope)
    {
        if (slope.Chart.Count == 0)
            return slope;
        var pullback = Matrix.Identity(slope.Gradient.Length);
        slope.Chart.Frame.T.CopyTo(pullback.Slice(_layout.Residual, _layout.Residual, slope.Chart.Count, slope.Chart.Count));
        return slope with { Gradient = pullback * slope.Gradient, Curvature = slope.Curvature.Between(pullback) };
    }

    private Move? Descend(LocalModel model, List<Visit> path)
    {
        var noise = likelihood.Noise;
        for (var shortenings = 0; shortenings < MostShortenings; shortenings++)
        {
            var move = model.Propose(_radius);
            var criterion = likelihood.Evaluate(move.Point);

            // A gain within the criterion's rounding cannot be checked, and is taken on the gradient's word.
            var agreement = (path[^1].Criterion - criterion + noise) / (Math.Max(move.Gain, 0) + noise);
            _radius = agreement < 0.25 ? 0.35 * move.Length : agreement > 0.75 ? Math.Max(_radius, 3 * move.Length) : _radius;
            if (agreement > 0.01)
            {
                path.Add(new Visit(move.Point, likelihood.Scale, criterion, shortenings));
                return move;
            }
        }

        return null;
    }

    private LocalModel Recentre(CovariancePoint point, Slope slope, Move? move)
    {
        var allowed = restriction ?? new Restriction(Widths(), []);
        var (whitened, maps) = point.Whitened(slope.Metrics, allowed.Axes);
        _correction = move is not null && Vectors.Norm(move.Change) < ShortStep
            ? Learn(slope, move).Between(Pullback(slope, t => move.Rotations[t] * maps[t]))
            : new Matrix(slope.Gradient.Length, slope.Gradient.Length);
        var pullback = Pullback(slope, t => maps[t]);
        (_gradient, _average) = (pullback * slope.Gradient, slope.Curvature.Between(pullback));
        var shape = new ShapeLimits(slope.Chart, _gradient, _average, allowed.Held, likelihood.Noise);
        return new LocalModel(_layout, whitened, _gradient, shape.Damp(_average + _correction), allowed.Axes, shape);
    }

    // The correction that makes the Hessian account for the last change of the gradient, in the previous frame.
    private Matrix Learn(Slope slope, Move move)
    {
        var back = Pullback(slope, t => move.Rotations[t].T);
        var hessian = (0.5 * (_average + slope.Curvature.Between(back))) + _correction;
        var gradient = back * slope.Gradient;
        var miss = Vectors.Combine(Vectors.Combine(gradient, -1, _gradient), -1, hessian * move.Change);
        var (along, size) = (Vectors.Dot(miss, move.Change), Vectors.Norm(miss) * Vectors.Norm(move.Change));
        if (Math.Abs(along) > 0.01 * size && move.Gain > 0.1 * likelihood.Tolerance)
            _correction.AddProduct(1 / along, Matrix.FromColumn(miss), Matrix.FromColumn(miss).T);

        // The gradients at its two ends still judge a step whose gain the criterion's rounding hides.
        if (move.Gain < likelihood.Noise && -Vectors.Dot(Vectors.Combine(gradient, 1, _gradient), move.Change) / 2 < 0.25 * move.Gain)
            _radius = Math.Min(_radius, 0.5 * move.Length);
        return _correction;
    }

    // Takes gradients from a frame with axes U to the frame with axes U·map.
    private Matrix Pullback(Slope slope, Func<int, Matrix> map)
    {
        var pullback = Matrix.Identity(slope.Gradient.Length);
        var entries = _layout.Congruence(_layout.Map(map)).Slice(0, 0, _layout.Residual, _layout.Residual);
        entries.T.CopyTo(pullback.Slice(0, 0, entries.Rows, entries.Rows));
        return pullback;
    }

    private int[] Widths()
    {
        var widths = new int[_layout.Terms.Length];
        for (var t = 0; t < widths.Length; t++)
            widths[t] = _layout.Terms[t].Width;
        return widths;
    }
}
