using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// Finds where one function's profile rises by the χ² quantile. The square root of the rise is nearly linear, so Newton's
/// method on it needs a few fits a limit; a bracket guards it. The profile is the lowest of several branches, on each of which
/// another component carries the change, so a limit stands only when no other branch is lower there.
/// </summary>
internal sealed class Profile(Fits fits, EstimateData maximum, Target target, double level)
{
    private const int MostFits = 200;

    // Beyond this cost of an evaluation, other branches are looked for only when some grouping has few levels.
    private const double Cheap = 1e6;
    private const int FewLevelsPerEffect = 30;

    private readonly Likelihood _likelihood = Engine.Of(fits.Problem).Likelihood(maximum.Restricted, fits.Cancellation);
    private readonly double _goal = Math.Sqrt(Tails.ChiSquareQuantile(1 - level, 1));

    /// <param name="error">A rough standard error, which sets the first step.</param>
    public Interval Limits(double error)
    {
        // Near a zero that the data allow, a correlation can be anything at no cost.
        if (Array.Exists(target.Denominators, index => RiseAtZero(index) <= _goal * _goal))
            return new Interval(target.Lower, target.Upper);
        var (lower, upper) = (Limit(maximum.Point, maximum.Scale, error, -1), Limit(maximum.Point, maximum.Scale, error, 1));

        // The region around a rival maximum that is nearly as good belongs to the interval too.
        foreach (var rival in Array.FindAll(maximum.Rivals, rival => rival.Criterion - maximum.Criterion < 0.999 * _goal * _goal))
        {
            var (below, above) = (Limit(rival.Point, rival.Scale, error, -1), Limit(rival.Point, rival.Scale, error, 1));
            (lower, upper) = (lower <= below ? lower : lower is null ? null : below, upper >= above ? upper : upper is null ? null : above);
        }

        return new Interval(lower, upper);
    }

    // Works in the distance from a maximum towards the end of the range.
    private double? Limit(CovariancePoint point, double scale, double error, int direction)
    {
        var variance = scale * Math.Pow(fits.Problem.Products.ResponseScale, 2);
        var (estimate, end) =
            (target.Of(Engine.Of(fits.Problem).Functions(point, variance)).Value, direction < 0 ? target.Lower : target.Upper);
        var room = direction * (end - estimate);
        if (room <= 1e-12 * error)
            return end;

        // Through its covariances a variance's profile is infinitely steep at zero, where no penalty reaches.
        var riseAtEnd = direction < 0 && room < 3 * _goal * error && target.Numerator is { } index ? RiseAtZero(index) : null;
        if (riseAtEnd <= _goal * _goal)
            return end;

        // A structure's parameter at an end of its range feels no pull there.
        point = maximum.Ends.Length > 0 ? Engine.Of(fits.Problem).Start() : point;
        double inner = 0, outer = riseAtEnd is null ? double.PositiveInfinity : room;
        double aim = Math.Min(_goal * error, 0.6 * room), slope = _goal / aim, stiffness = 10;
        for (var count = 0; count < MostFits; count++)
        {
            var width = Math.Min(aim, riseAtEnd is null ? room : room - aim);
            var likelihood = new PenalizedLikelihood(
                _likelihood, target, estimate + (direction * aim), direction * 2 * _goal * slope, stiffness / (width * width));
            var optimum = new AverageInformation(likelihood).Minimize(point);
            if (!optimum.Converged)
                return null;
            likelihood.Evaluate(point = optimum.Last.Point);
            var distance = direction * (likelihood.Value - estimate);
            var root = Math.Sqrt(Math.Max(1e-12, likelihood.At(likelihood.Scale) - maximum.Criterion!.Value));
            var atEnd = distance >= (1 - 1e-6) * room;
            if (atEnd && root <= _goal)
                return end;

            // Only a stiffer penalty can reach into a stretch where the profile bends downward, or hit its aim where it bends sharply.
            stiffness *= distance <= inner || distance >= outer || Math.Abs(distance - aim) > 0.4 * (outer - inner) ? 4 : 1;
            (inner, outer) = root < _goal ? (Math.Max(inner, distance), outer) : (inner, Math.Min(outer, distance));
            slope = atEnd ? root / distance : Math.Max(-direction * likelihood.PenaltySlope / (2 * root), 1e-3 * _goal / aim);
            aim = Math.Min(distance + ((_goal - root) / slope), 10 * aim);
            double? limit = !atEnd && Math.Abs(root - _goal) < 1e-4 ? Math.Min(aim, room) : outer - inner < 1e-7 * inner ? inner : null;
            if (limit is { } reached)
            {
                var value = estimate + (direction * reached);
                if (LowerBranch(point, value, direction * 2 * _goal * slope, Math.Min(reached, width)) is not { } other)
                    return value;
                (point, aim, inner, outer) = (other, reached, 0.99 * reached, riseAtEnd is null ? double.PositiveInfinity : room);
                stiffness = Math.Max(stiffness, 100);
            }

            aim = aim > inner && aim < outer ? aim : double.IsFinite(outer) ? (inner + outer) / 2 : 2 * inner;
        }

        return null;
    }

    // A point with nearly this value whose criterion is clearly lower than on the present branch; null if none is found.
    private CovariancePoint? LowerBranch(CovariancePoint point, double value, double pull, double width)
    {
        var problem = fits.Problem;
        if (problem.Work > Cheap && !Array.Exists(problem.Products.Random.Groups, group => group.Count < FewLevelsPerEffect * group.Width))
            return null;
        var likelihood = new PenalizedLikelihood(_likelihood, target, value, pull, 100 / (width * width));
        var present = new AverageInformation(likelihood).Minimize(point).Last;
        var best = present with { Criterion = present.Criterion - 1e-3 };
        foreach (var start in Branches(point))
        {
            if (new AverageInformation(likelihood).Minimize(start) is { Converged: true, Last: var last }
                && last.Criterion < best.Criterion)
                best = last;
        }

        return ReferenceEquals(best.Point, present.Point) ? null : best.Point;
    }

    // The estimates with one term much larger or nearly gone, or with all nearly gone, which leaves the change to the residual.
    private IEnumerable<CovariancePoint> Branches(CovariancePoint present)
    {
        // In the frame of a maximum, a spread of one is about that of a level's estimate.
        var (terms, whitened) = (present.Spreads.Length, maximum.Point);
        CovariancePoint Scaled(Func<int, double, double> change) => whitened with
        {
            Spreads = [.. whitened.Spreads.Select((spreads, t) => Array.ConvertAll(spreads, spread => change(t, spread)))],
        };
        for (var term = 0; term < terms; term++)
        {
            yield return Scaled((t, spread) => t == term ? 30 * (spread + 0.3) : spread);
            if (terms > 1)
                yield return Scaled((t, spread) => t == term ? spread / 100 : 3 * (spread + 0.1));
        }

        if (terms > 0)
            yield return Scaled((_, spread) => spread / 100);
        foreach (var rival in maximum.Rivals)
            yield return rival.Point;
    }

    // Null for a structured term's variance, which the penalty can reach.
    private double? RiseAtZero(int index) =>
        !fits.Problem.Layout.Terms[fits.Problem.Layout.Parameters[index].Term].HasOwnParameters
        && ReducedFit.Without(_likelihood, maximum.Point, index) is { Converged: true } reduced
            ? reduced.Last.Criterion - maximum.Criterion
            : null;
}
