using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Minimizes g'x + x'Hx/2 within a ball, for any symmetric H (Moré and Sorensen, 1983).</summary>
internal sealed class TrustRegion
{
    // Above this order a factorization is tried first, since eigenvalues would cost as much as the likelihood.
    private const int Small = 12;

    private readonly double[] _given;
    private readonly Matrix _hessian;
    private readonly double[]? _newton;
    private SymmetricEigen? _decomposed;
    private double[]? _rotated;

    public TrustRegion(double[] gradient, Matrix hessian)
    {
        (_given, _hessian) = (gradient, hessian);
        if (gradient.Length > Small && new Cholesky(hessian, Vectors.Filled(gradient.Length, 1e-3)) is { HasFullRank: true } factor)
            _newton = Vectors.Scaled(-1, factor.Solve(gradient));
    }

    private SymmetricEigen Eigen => _decomposed ??= new SymmetricEigen(_hessian);

    private double[] Gradient => _rotated ??= Eigen.Vectors.T * _given;

    /// <summary>What a Newton step would gain, taking each curvature at its magnitude.</summary>
    public double Decrement()
    {
        if (_newton is not null)
            return -Vectors.Dot(_given, _newton) / 2;
        var sum = 0.0;
        for (var k = 0; k < Gradient.Length; k++)
            sum += Gradient[k] * Gradient[k] / Math.Max(Math.Abs(Eigen.Values[k]), 1e-6);
        return sum / 2;
    }

    public (double[] Step, double Gain) Solve(double radius)
    {
        if (_given.Length == 0 || (_newton is not null && Vectors.Norm(_newton) <= radius))
            return (_newton ?? [], Decrement());
        var lowest = Eigen.Values[^1];
        var step = Shifted(0);
        if (!(lowest > 0 && Vectors.Norm(step) <= radius))
        {
            double low = Math.Max(0, -lowest), high = low + (Vectors.Norm(Gradient) / radius) + (1e-12 * Math.Abs(lowest)) + 1e-300;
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
                step[^1] = Math.CopySign(Math.Sqrt((step[^1] * step[^1]) + missing), -Gradient[^1]);
        }

        var gain = 0.0;
        for (var k = 0; k < step.Length; k++)
            gain -= step[k] * (Gradient[k] + (Eigen.Values[k] * step[k] / 2));
        return (Eigen.Vectors * step, gain);
    }

    private double[] Shifted(double shift)
    {
        var step = new double[Gradient.Length];
        for (var k = 0; k < step.Length; k++)
            step[k] = Gradient[k] == 0 ? 0 : -Gradient[k] / (Eigen.Values[k] + shift);
        return step;
    }
}
