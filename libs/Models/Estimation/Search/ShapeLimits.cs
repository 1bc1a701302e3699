using Varcomp.Models.Covariance;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Which coordinates of a shape may move in the next step, and how far. They follow all others in the gradient.</summary>
internal sealed class ShapeLimits
{
    // A coordinate with less information than this has a standard error of a thousand times its natural unit.
    private const double Uninformed = 1e-6;

    // Along an approach to an end, the gradient is about all that is left to gain.
    private const double Spent = 2e-5;

    private readonly Chart _chart;
    private readonly double[] _gradient;
    private readonly int _first;

    /// <param name="noise">The rounding error of a slope towards an end.</param>
    public ShapeLimits(Chart chart, double[] gradient, Matrix information, int[] held, double noise)
    {
        (_chart, _gradient, _first) = (chart, gradient, gradient.Length - chart.Count);
        if (chart.Count == 0)
            return;
        List<int> moving = [], ends = [];
        for (var k = 0; k < chart.Count; k++)
        {
            var (downhill, isUninformed) = (-gradient[_first + k], Math.Abs(information[_first + k, _first + k]) < Uninformed);
            var isSpent = isUninformed && chart.Approaches(k, downhill) && Math.Abs(downhill) < Math.Max(Spent, noise);
            if (!isSpent && chart.Room(k, downhill) > 0 && Array.IndexOf(held, k) < 0)
                moving.Add(_first + k);
            if (isUninformed || chart.Room(k, -1) == 0 || chart.Room(k, 1) == 0)
                ends.Add(k);
        }

        (Moving, Ends) = ([.. moving], [.. ends]);
    }

    /// <summary>Indices in the gradient.</summary>
    public int[] Moving { get; } = [];

    /// <inheritdoc cref="Optimum.Ends"/>
    public int[] Ends { get; } = [];

    /// <summary>
    /// Towards an end that it cannot reach, the criterion flattens like an exponential, whose curvature is its slope. Adding that
    /// keeps such steps to one unit, and vanishes at a maximum.
    /// </summary>
    public Matrix Damp(Matrix curvature)
    {
        for (var i = _first; i < _gradient.Length; i++)
            curvature[i, i] += _chart.Approaches(i - _first, -_gradient[i]) ? Math.Abs(_gradient[i]) : 0;
        return curvature;
    }

    /// <summary>A step along a coordinate, cut at its bound.</summary>
    public double Clip(int index, double step) =>
        index < _first ? step : Math.CopySign(Math.Min(Math.Abs(step), _chart.Room(index - _first, step)), step);

    public double[] Move(double[] step) => _chart.Move(step.AsSpan(_first));
}
