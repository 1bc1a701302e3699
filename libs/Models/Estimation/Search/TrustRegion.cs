using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Minimizes g'x + x'Hx/2 within a ball, for any symmetric H, given by its lower triangle (Moré and Sorensen, 1983).</summary>
internal sealed class TrustRegion
{
    private readonly double[] _given;
    private readonly Matrix _hessian;
    private readonly double[]? _newton;
    private SymmetricEigen? _decomposed;
    private double[]? _rotated;

    /// <param name="spare">Room for a factor, which is used if it has the order.</param>
    public TrustRegion(double[] gradient, Matrix hessian, Cholesky spare)
    {
        (_given, _hessian) = (gradient, hessian);

        // Near a maximum a factorization is enough, and costs far less than eigenvalues.
        var factor = spare.Lower.Rows == gradient.Length ? spare : new Cholesky(gradient.Length);
        hessian.CopyTo(factor.Lower);
        Array.Fill(factor.Pivots.Floor, 1e-3);
        factor.Factor();
        _newton = factor.HasFullRank ? factor.Solve(gradient) : null;
        Vectors.SetScaled(_newton, -1, _newton);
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
