using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Minimizes g'x + x'Hx/2 within a ball, for any symmetric H (Moré and Sorensen, 1983).</summary>
internal sealed class TrustRegion
{
    private readonly SymmetricEigen _eigen;
    private readonly double[] _gradient;

    public TrustRegion(double[] gradient, Matrix hessian)
    {
        _eigen = new SymmetricEigen(hessian);
        _gradient = _eigen.Vectors.T * gradient;
    }

    /// <summary>What a Newton step would gain, taking each curvature at its magnitude.</summary>
    public double Decrement()
    {
        var sum = 0.0;
        for (var k = 0; k < _gradient.Length; k++)
            sum += _gradient[k] * _gradient[k] / Math.Max(Math.Abs(_eigen.Values[k]), 1e-6);
        return sum / 2;
    }

    public (double[] Step, double Gain) Solve(double radius)
    {
        var lowest = _eigen.Values[^1];
        var step = Shifted(0);
        if (!(lowest > 0 && Vectors.Norm(step) <= radius))
        {
            double low = Math.Max(0, -lowest), high = low + (Vectors.Norm(_gradient) / radius) + (1e-12 * Math.Abs(lowest)) + 1e-300;
            for (var i = 0; i < 60 && Vectors.Norm(step = Shifted(high)) < 0.98 * radius; i++)
            {
                var middle = (low + high) / 2;
                if (Vectors.Norm(Shifted(middle)) <= radius)
                    high = middle;
                else
                    low = middle;
            }

            // With no slope along a negative curvature, no shift reaches the surface: walk there along that direction.
            var missing = (radius * radius) - Vectors.Dot(step, step);
            if (lowest < 0 && missing > 0)
                step[^1] = Math.CopySign(Math.Sqrt((step[^1] * step[^1]) + missing), -_gradient[^1]);
        }

        var gain = 0.0;
        for (var k = 0; k < step.Length; k++)
            gain -= step[k] * (_gradient[k] + (_eigen.Values[k] * step[k] / 2));
        return (_eigen.Vectors * step, gain);
    }

    private double[] Shifted(double shift)
    {
        var step = new double[_gradient.Length];
        for (var k = 0; k < step.Length; k++)
            step[k] = _gradient[k] == 0 ? 0 : -_gradient[k] / (_eigen.Values[k] + shift);
        return step;
    }
}
