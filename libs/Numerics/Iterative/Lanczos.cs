namespace Varcomp.Numerics;

/// <summary>
/// The tridiagonal matrix J that one run of conjugate gradients reveals: the matrix T in the basis of the run's unit residuals. A function
/// of T on the right-hand side z follows from that function of J (Ubaru, Chen and Saad, 2017), here as an integral of (J + t)⁻¹.
/// </summary>
internal sealed class Lanczos
{
    // The trapezoid rule in log t, whose error is near exp(−2π² / Spacing).
    private const double Lowest = -70, Highest = 50, Spacing = 0.5;

    private readonly List<double> _diagonal = [], _beside = [], _squares = [];
    private double _lastLength;

    /// <param name="length">The step's.</param>
    /// <param name="square">The residual's squared length before it.</param>
    public void Add(double length, double square)
    {
        var ratio = _squares.Count == 0 ? 0 : square / _squares[^1];
        _diagonal.Add((1 / length) + (ratio == 0 ? 0 : ratio / _lastLength));
        _beside.Add(ratio == 0 ? 0 : -Math.Sqrt(ratio) / _lastLength);
        _squares.Add(square);
        _lastLength = length;
    }

    /// <summary>z'(log T − T + I)z. When T has a unit diagonal, this has the expectation of z'(log T)z and far less noise.</summary>
    public double LogQuadratic()
    {
        if (_squares.Count == 0)
            return 0;
        var (sum, column) = (0.0, new double[_squares.Count]);
        for (var power = Lowest; power <= Highest; power += Spacing)
        {
            var shift = Math.Exp(power);
            sum += Spacing * shift * ((1 / (1 + shift)) - Resolve(shift, column)[0]);
        }

        return _squares[0] * (sum - _diagonal[0] + 1);
    }

    /// <summary>The weights on the run's residuals that give z·T^(−1/2).</summary>
    public double[] InverseRootWeights()
    {
        double[] weights = new double[_squares.Count], column = new double[_squares.Count];
        for (var power = Lowest; power <= Highest; power += Spacing)
            Vectors.AddScaled(weights, Spacing * Math.Exp(power / 2) / Math.PI, Resolve(Math.Exp(power), column));
        for (var j = 0; j < weights.Length; j++)
            weights[j] *= Math.Sqrt(_squares[0] / _squares[j]);
        return weights;
    }

    // The first column of (J + shift)⁻¹, eliminating from the last row up.
    private double[] Resolve(double shift, double[] column)
    {
        for (var j = column.Length - 1; j >= 0; j--)
            column[j] = _diagonal[j] + shift - (j + 1 < column.Length ? _beside[j + 1] * _beside[j + 1] / column[j + 1] : 0);
        for (var j = 0; j < column.Length; j++)
            column[j] = (j == 0 ? 1 : -_beside[j] * column[j - 1]) / column[j];
        return column;
    }
}
