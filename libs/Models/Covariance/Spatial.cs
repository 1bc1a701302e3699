using Varcomp.Numerics;

namespace Varcomp.Models.Covariance;

/// <summary>
/// exp(−(d/r)^k) for the distance d between two points, with k = 1 or 2. The range r is the parameter, since ρ, the
/// correlation at a distance of one, rounds to 0 or 1 in many units.
/// </summary>
/// <param name="points">A column for each level.</param>
/// <param name="spacing">The usual distance between neighbours.</param>
internal sealed class Spatial(Matrix points, int power, double spacing)
    : ScaledCorrelation([], homogeneous: true, new Role("range", RoleKind.Range))
{
    public override bool IsMarkov => power == 1 && points.Rows == 1;

    public static double Distance(Matrix points, int a, int b)
    {
        var sum = 0.0;
        for (var axis = 0; axis < points.Rows; axis++)
            sum += (points[axis, a] - points[axis, b]) * (points[axis, a] - points[axis, b]);
        return Math.Sqrt(sum);
    }

    public override long Offset(int level, int first) =>
        points.Rows == 1 ? BitConverter.DoubleToInt64Bits(points[0, level] - points[0, first]) : level;

    public override Reported[] Report(double[] parameters)
    {
        var (figures, decay) = (base.Report(parameters), Math.Pow(parameters[1], -power));
        return [figures[0], new("rho", Math.Exp(-decay), [0, Math.Exp(-decay) * power * decay / parameters[1]], 0, 1), figures[1]];
    }

    public override double[] FromReport(double[] figures) =>
        [figures[0], figures[1] is > 0 and < 1 ? Math.Pow(-Math.Log(figures[1]), -1.0 / power) : double.NaN];

    public override double[] StraightInSas(double[] parameters, double[] change) => Vectors.Combine(parameters, 1, change);

    protected override Entries Correlation(double[] own) => (a, b, partials) =>
    {
        var ranges = Distance(points, a, b) / own[0];
        var decay = power == 1 ? ranges : ranges * ranges;

        // Subnormal numbers would slow every product that they enter.
        var r = decay < 100 ? Math.Exp(-decay) : 0;
        partials.Add(new Partial(0, r == 0 ? 0 : r * power * decay / own[0]));
        return r;
    };

    protected override double StartOf(int index, double correlation) =>
        spacing * Math.Pow(-Math.Log(Math.Max(correlation, 0.01)), -1.0 / power);
}
