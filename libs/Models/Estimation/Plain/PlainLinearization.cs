using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The linearized fit of a plain model, at unit residual variance. The parameters are those of the point's frame, except that the
/// last moves V along V itself, which changes no coefficient.
/// </summary>
internal sealed class PlainLinearization : LinearizedFit
{
    private readonly Matrix? _expected;

    /// <param name="expected">B; null where there is none.</param>
    /// <param name="system">Which this moves to the estimates.</param>
    public PlainLinearization(Problem problem, EstimateData estimates, Matrix? expected, MixedSystem system)
        : base(estimates, Factored(system, estimates))
    {
        if (expected is not null)
        {
            var frame = Matrix.Identity(expected.Value.Rows);
            estimates.Point.Parameters(problem.Layout).CopyTo(frame.Column(frame.Columns - 1));
            _expected = expected.Value.Between(frame.T);
            ParameterCovariance = Information.Covariance(_expected.Value);
        }

        var p = problem.Products.FixedRank;
        var root = system.Border.Lower.Slice(0, 0, p, p);
        Sensitivities = new Matrix[problem.Layout.Residual + 1];
        for (var i = 0; i < Sensitivities.Length; i++)
            Sensitivities[i] = i < problem.Layout.Residual ? system.BorderProducts()[i].Slice(0, 0, p, p) : root * root.T;
    }

    public override Matrix[] Sensitivities { get; }

    /// <summary>From the expected information, over all parameters.</summary>
    public override Matrix? ParameterCovariance { get; }

    protected override int Moving => System.Layout.Residual;

    /// <summary>The observed information is twice the average less the expected.</summary>
    public override Matrix? FaceCovariance()
    {
        if (_expected is not { } expected)
            return null;
        var information = Estimates.IsMaximum ? Observed(expected) : expected;
        var floors = Vectors.Scaled(1e-9, expected.Diagonal());
        var free = floors.Length;
        for (var i = 0; i < System.Layout.Residual; i++)
        {
            if (System.Layout.Parameters[i].Column >= Estimates.Point.Rank(System.Layout.Parameters[i].Term))
                (floors[i], free) = (double.PositiveInfinity, free - 1);
        }

        return new Cholesky(information, floors) is var factor && factor.Pivots.Rank() == free ? 2 * factor.Inverse() : null;
    }

    protected override Matrix SecondProducts(Matrix directions)
    {
        var sum = new Matrix(Coefficients.Length, Coefficients.Length);
        for (var k = 0; k < directions.Columns; k++)
        {
            System.Cancellation.ThrowIfCancellationRequested();
            sum.Add(1, System.SecondProducts(directions.Column(k)));
        }

        return sum;
    }

    private static MixedSystem Factored(MixedSystem system, EstimateData estimates)
    {
        system.FactorEffects(estimates.Point, resume: true);
        system.Reduce(null);
        return system;
    }

    private Matrix Observed(Matrix expected)
    {
        var (layout, point, squares) = (System.Layout, Estimates.Point, System.Squares());
        var average = Likelihood.Bordered(System.AverageProducts(), [.. squares, System.ResidualSquares]);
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
