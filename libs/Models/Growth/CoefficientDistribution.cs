using Varcomp.Numerics;

namespace Varcomp.Models.Growth;

/// <summary>
/// The asymptotic distribution of B̃: Cov(vec B̃) = (Z̃Ŵ⁻¹Z̃')⁻¹ ⊗ I + JTJ' (Žežula's theorems 6 to 9). Both terms are kept
/// as square roots, so every variance is a sum of squares.
/// </summary>
internal sealed class CoefficientDistribution
{
    private readonly CurveProjection _fit;

    // The columns of J·√T, each in the shape of B̃.
    private readonly Matrix[] _shifts;

    public CoefficientDistribution(GrowthData data, CovarianceBasis basis, GrowthEstimates estimates)
    {
        var covariance = new Cholesky(basis.Combine(estimates.Components));
        _fit = new CurveProjection(data, covariance);
        var (rows, columns) = (_fit.Coefficients.Rows, _fit.Coefficients.Columns);
        var weighted = covariance.Solve(_fit.Departures.T).T;
        var jacobian = new Matrix(rows * columns, basis.Matrices.Length);
        for (var i = 0; i < jacobian.Columns; i++)
            (weighted * (basis.Matrices[i] * _fit.Weights)).Data.CopyTo(jacobian.Column(i));
        var shifts = jacobian * estimates.Root;
        _shifts = [.. Enumerable.Range(0, shifts.Columns).Select(i => new Matrix(shifts.Data, i * shifts.Rows, rows, columns))];
    }

    public Matrix Estimate(Matrix left, Matrix right) => left * _fit.Coefficients * right;

    /// <summary>The standard error of each entry of left·B̃·right.</summary>
    public Matrix StandardErrors(Matrix left, Matrix right)
    {
        var variances = Matrix.FromColumn(RowSquares(left)) * Matrix.FromColumn(RowSquares(right.T * _fit.Root)).T;
        foreach (var shift in _shifts)
        {
            var moved = (left * shift * right).Data;
            for (var at = 0; at < moved.Length; at++)
                variances.Data[at] += moved[at] * moved[at];
        }

        return new Matrix(Array.ConvertAll(variances.Data, Math.Sqrt), 0, variances.Rows, variances.Columns);
    }

    /// <summary>The covariance of the entries of left·B̃·right, column by column.</summary>
    public Matrix Covariance(Matrix left, Matrix right)
    {
        var moved = new Matrix(left.Rows * right.Columns, _shifts.Length);
        for (var i = 0; i < _shifts.Length; i++)
            (left * _shifts[i] * right).Data.CopyTo(moved.Column(i));
        var overTime = right.T * _fit.Root;
        Matrix covariance = moved * moved.T, among = left * left.T, within = overTime * overTime.T;
        for (var a = 0; a < within.Rows; a++)
        {
            for (var b = 0; b < within.Rows; b++)
                covariance.Slice(a * among.Rows, b * among.Rows, among.Rows, among.Rows).Add(within[a, b], among);
        }

        return covariance;
    }

    /// <summary>tr(weights'·B̃).</summary>
    public (double Estimate, double StandardError) Trace(Matrix weights)
    {
        var known = weights * _fit.Root;
        return (weights.Inner(_fit.Coefficients), Math.Sqrt(known.Inner(known) + _shifts.Sum(shift => Math.Pow(weights.Inner(shift), 2))));
    }

    private static double[] RowSquares(Matrix rows) =>
        [.. Enumerable.Range(0, rows.Rows).Select(rows.Row).Select(row => Vectors.Dot(row, row))];
}
