using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// Finds where one function's profile rises by the χ² quantile. The square root of the rise is nearly linear, so Newton's
/// method on it needs a few fits a limit; a bracket guards it.
/// </summary>
/// <param name="index">The function's place in <see cref="ComponentFunctions.All"/>.</param>
internal sealed class Profile(Fits fits, EstimateData ml, int index, double level)
{
    private const int MostFits = 80;

    private readonly MixedSystem _system = new(fits.Problem, fits.Cancellation);
    private readonly double _goal = Math.Sqrt(Tails.ChiSquareQuantile(1 - level, 1));

    /// <param name="error">A rough standard error, which sets the first step.</param>
    public Interval Limits(double estimate, double error) => new(
        Limit(estimate, error, -1, 0), Limit(estimate, error, 1, index > _system.Layout.Variances.Length ? 1 : double.PositiveInfinity));

    // Works in the distance from the estimate towards the end of the range.
    private double? Limit(double estimate, double error, int direction, double end)
    {
        var room = direction * (end - estimate);
        if (room <= 1e-12 * error || error == 0)
            return end;

        // Through its covariances a variance's profile is infinitely steep at zero, where no penalty reaches.
        var riseAtEnd = direction < 0 && room < 3 * _goal * error ? RiseAtZero() : null;
        if (riseAtEnd <= _goal * _goal)
            return end;
        double inner = 0, outer = riseAtEnd is null ? double.PositiveInfinity : room;
        double aim = Math.Min(_goal * error, 0.6 * room), slope = _goal / aim, stiffness = 10;
        var point = ml.Point;
        for (var count = 0; count < MostFits; count++)
        {
            var width = Math.Min(aim, riseAtEnd is null ? room : room - aim);
            var likelihood = new PenalizedLikelihood(
                _system, index, estimate + (direction * aim), direction * 2 * _goal * slope, stiffness / (width * width));
            var optimum = new AverageInformation(likelihood).Minimize(point);
            if (!optimum.Converged)
                return null;
            likelihood.Evaluate(point = optimum.Last.Point);
            var distance = direction * (likelihood.Value - estimate);
            var root = Math.Sqrt(Math.Max(1e-12, likelihood.At(likelihood.Scale) - ml.Criterion!.Value));
            var atEnd = distance >= (1 - 1e-9) * room;
            if (atEnd && root <= _goal)
                return end;

            // Only a stiffer penalty can reach into a stretch where the profile bends downward.
            stiffness *= distance <= inner || distance >= outer ? 4 : 1;
            (inner, outer) = root < _goal ? (Math.Max(inner, distance), outer) : (inner, Math.Min(outer, distance));
            slope = atEnd ? root / distance : Math.Max(-direction * likelihood.PenaltySlope / (2 * root), 1e-3 * _goal / aim);
            aim = Math.Min(distance + ((_goal - root) / slope), 10 * aim);
            if (!atEnd && Math.Abs(root - _goal) < 1e-4)
                return estimate + (direction * Math.Min(aim, room));
            if (outer - inner < 1e-7 * inner)
                return estimate + (direction * inner);
            aim = aim > inner && aim < outer ? aim : double.IsFinite(outer) ? (inner + outer) / 2 : 2 * inner;
        }

        return null;
    }

    // Null for the residual and the total, which cannot be zero.
    private double? RiseAtZero()
    {
        var variances = _system.Layout.Variances;
        var component = index % (variances.Length + 1);
        if (component >= variances.Length - 1)
            return null;
        var reduced = ReducedFit.Without(new Likelihood(_system, restricted: false), ml.Point, variances[component]);
        return reduced.Converged ? reduced.Last.Criterion - ml.Criterion : null;
    }
}
