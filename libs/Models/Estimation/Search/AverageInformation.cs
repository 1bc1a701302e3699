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
    private readonly Restriction _allowed = restriction ?? new(Array.ConvertAll(likelihood.Layout.Terms, term => term.Width), []);
    private double _radius = 1;
    private Cholesky? _spare;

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
            var ending = Optimum.Judge(likelihood, slope.ResidualDf, tolerance => model.IsOptimal(tolerance, likelihood));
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
        var (whitened, maps) = point.Whitened(slope.Metrics, _allowed.Axes);
        if (move is not null && Vectors.Norm(move.Change) < ShortStep)
        {
            Learn(slope, move);
            Pull(null, _correction, move.Rotations);
            Pull(null, _correction, maps);
        }
        else
        {
            _correction = new Matrix(slope.Gradient.Length, slope.Gradient.Length);
        }

        (_gradient, _average) = (slope.Gradient.AsSpan().ToArray(), slope.Curvature.Copy());
        Pull(_gradient, _average, maps);
        var shape = new ShapeLimits(slope.Chart, _gradient, _average, _allowed.Held, likelihood.SlopeNoise);
        _spare ??= new Cholesky(_gradient.Length);
        return new LocalModel(_layout, whitened, _gradient, shape.Damp(_average + _correction), _allowed.Axes, shape, _spare);
    }

    // Makes the Hessian account for the last change of the gradient, in the previous frame.
    private void Learn(Slope slope, Move move)
    {
        var (gradient, curvature, change) = (slope.Gradient.AsSpan().ToArray(), slope.Curvature.Copy(), move.Change);
        Pull(gradient, curvature, move.Rotations, back: true);
        var miss = Vectors.Combine(gradient, -1, _gradient);
        for (var j = 0; j < miss.Length; j++)
        {
            for (var i = 0; i < miss.Length; i++)
                miss[i] -= ((0.5 * (_average[i, j] + curvature[i, j])) + _correction[i, j]) * change[j];
        }

        var (along, size) = (Vectors.Dot(miss, change), Vectors.Norm(miss) * Vectors.Norm(change));
        if (Math.Abs(along) > 0.01 * size && move.Gain > 0.1 * likelihood.Tolerance)
            _correction.AddProduct(1 / along, Matrix.FromColumn(miss), Matrix.FromRow(miss));

        // The gradients at its two ends still judge a step whose gain the criterion's rounding hides.
        if (move.Gain < likelihood.Noise && -Vectors.Dot(Vectors.Combine(gradient, 1, _gradient), change) / 2 < 0.25 * move.Gain)
            _radius = Math.Min(_radius, 0.5 * move.Length);
    }

    // Takes derivatives, in place, from a frame with axes U to the frame with axes U·map, or U·map' if going back.
    private void Pull(double[]? gradient, in Matrix curvature, Matrix[] maps, bool back = false)
    {
        for (var t = 0; t < maps.Length; t++)
        {
            var first = _layout.Index(t, 0, 0);
            if (maps[t].Rows > 1)
            {
                PullBlock(gradient, curvature, t, back ? maps[t].T : maps[t]);
            }
            else if (maps[t][0, 0] * maps[t][0, 0] is var factor and not 1)
            {
                gradient?[first] *= factor;
                for (var i = 0; i < curvature.Rows; i++)
                {
                    curvature[i, first] *= factor;
                    curvature[first, i] *= factor;
                }
            }
        }
    }

    private void PullBlock(double[]? gradient, in Matrix curvature, int term, in Matrix map)
    {
        var (first, count) = (_layout.Index(term, 0, 0), _layout.Count(term));
        var jacobian = new Matrix(count, count);
        _layout.FillCongruence(jacobian, term, map);
        void Turn(Matrix rows) => (rows.ColumnRange(first, count) * jacobian).CopyTo(rows.ColumnRange(first, count));
        Turn(curvature);
        Turn(curvature.T);
        if (gradient is not null)
            Turn(Matrix.FromRow(gradient));
    }
}
