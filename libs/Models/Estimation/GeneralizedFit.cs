using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// Generalized least squares at some estimates, and how it depends on them, over X̃ and at unit residual variance. The
/// parameters are those of the point's frame, except that the last moves V along V itself, which changes no coefficient.
/// </summary>
internal sealed class GeneralizedFit
{
    private readonly MixedSystem _system;
    private readonly Matrix? _expected;
    private Matrix? _inflation;

    public GeneralizedFit(Problem problem, EstimateData estimates, CancellationToken cancellation)
    {
        Estimates = estimates;
        if (estimates.ExpectedInformation(problem, cancellation) is { } expected)
        {
            var frame = Matrix.Identity(expected.Rows);
            estimates.Point.Parameters(problem.Layout).CopyTo(frame.Column(frame.Columns - 1));
            _expected = expected.Between(frame.T);
            ParameterCovariance = Information.Covariance(_expected.Value);
        }

        _system = new MixedSystem(problem, cancellation);
        _system.Factor(estimates.Point);
        var (products, p) = (problem.Products, problem.Products.FixedRank);
        Variance = estimates.Scale * products.ResponseScale * products.ResponseScale;
        Coefficients = Vectors.Combine(products.LeastSquares, -products.ResponseScale, _system.ResidualWeights);
        var root = _system.Border.Lower.Slice(0, 0, p, p);
        Sensitivities = new Matrix[problem.Layout.Residual + 1];
        for (var i = 0; i < Sensitivities.Length; i++)
            Sensitivities[i] = i < problem.Layout.Residual ? _system.BorderProducts()[i].Slice(0, 0, p, p) : root * root.T;
    }

    public EstimateData Estimates { get; }

    /// <summary>The residual variance in the user's units.</summary>
    public double Variance { get; }

    /// <summary>β̃, in the user's units.</summary>
    public double[] Coefficients { get; }

    /// <summary>Φ.</summary>
    public Matrix Covariance => _system.FixedCovariance;

    /// <summary>By parameter, P_i = X̃'V⁻¹G_iV⁻¹X̃, so that Φ changes by ΦP_iΦ.</summary>
    public Matrix[] Sensitivities { get; }

    /// <summary>W from the expected information, over all parameters; null where that is singular.</summary>
    public Matrix? ParameterCovariance { get; }

    /// <summary>Λ = Φ[Σ W_ij X̃'V⁻¹G_iPG_jV⁻¹X̃]Φ (Kackar and Harville, 1984), summed over the columns of a root of W.</summary>
    public Matrix Inflation()
    {
        if (_inflation is { } known)
            return known;
        var (count, p) = (_system.Layout.Residual, Coefficients.Length);
        var root = new Cholesky(ParameterCovariance!.Value.Slice(0, 0, count, count));
        var sum = new Matrix(p, p);
        for (var k = 0; k < count; k++)
        {
            _system.Cancellation.ThrowIfCancellationRequested();
            if (root.Pivots.IsDropped(k))
                continue;
            var combined = new Matrix(p, p);
            for (var i = k; i < count; i++)
                combined.Add(root.Lower[i, k], Sensitivities[i]);
            sum.Add(1, _system.SecondProducts(root.Lower.Column(k))).Add(-1, Covariance.Between(combined));
        }

        return (_inflation = sum.Between(Covariance)).Value;
    }

    /// <summary>
    /// W with the zeros held fixed; null where the information is not positive definite. At a likelihood's maximum it is
    /// from the observed information, twice the average less the expected, and elsewhere from the expected.
    /// </summary>
    public Matrix? FaceCovariance()
    {
        if (_expected is not { } expected)
            return null;
        var information = Estimates.IsMaximum ? Observed(expected) : expected;
        var floors = Vectors.Scaled(1e-9, expected.Diagonal());
        var free = floors.Length;
        for (var i = 0; i < _system.Layout.Residual; i++)
        {
            if (_system.Layout.Parameters[i].Column >= Estimates.Point.Rank(_system.Layout.Parameters[i].Term))
                (floors[i], free) = (double.PositiveInfinity, free - 1);
        }

        return new Cholesky(information, floors) is var factor && factor.Pivots.Rank() == free ? 2 * factor.Inverse() : null;
    }

    private Matrix Observed(Matrix expected)
    {
        var (layout, point, squares) = (_system.Layout, Estimates.Point, _system.Squares());
        var average = Likelihood.Bordered(_system.AverageProducts(), [.. squares, _system.ResidualSquares]);
        var observed = (2 / Estimates.Scale * average) - expected;

        // The matrices of one rank form a curved surface, and the gradient across it adds to the curvature along it.
        var gradient = Vectors.Combine(expected.Column(layout.Residual)[..^1], -1 / Estimates.Scale, squares);
        var gradients = layout.Unpack(gradient, offDiagonal: 0.5);
        for (var i = 0; i < layout.Residual; i++)
        {
            var (t, row, column) = layout.Parameters[i];
            for (var other = point.Rank(t); other < layout.Terms[t].Width && row >= point.Rank(t) && column < point.Rank(t); other++)
                observed[i, i + other - row] += 2 * gradients[t][row, other] / point.Spreads[t][column];
        }

        return observed;
    }
}
