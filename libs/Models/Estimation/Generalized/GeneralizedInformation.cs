using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// W = 2H⁻¹ over the variance parameters and the coefficients, with those at an end of their range held fixed. H is from differences
/// of the exact gradient, in coordinates whose unit is about a standard error, so that one step length suits them all.
/// </summary>
internal sealed class GeneralizedInformation
{
    private const double Step = 1e-4;

    private readonly GeneralizedLikelihood _likelihood;
    private readonly StructuredDesign _design;
    private readonly CovariancePoint _point;
    private readonly Slope _slope;

    // A column for each direction that is free: its change of the roots' entries of the unstructured terms, then of the shape.
    private readonly Matrix _directions;

    /// <param name="likelihood">At the estimates.</param>
    public GeneralizedInformation(GeneralizedLikelihood likelihood, EstimateData estimates)
    {
        (_likelihood, _design, _point) = (likelihood, likelihood.Problem.Structured!, estimates.Point);
        _slope = likelihood.Derive(likelihood.Scale);
        var (count, p) = (_design.Count, likelihood.Problem.Products.FixedRank);
        var (directions, free) = (new Matrix(count + p, count + p), 0);
        for (var i = 0; i < count; i++)
        {
            if (!IsHeld(i, estimates.Ends))
                directions[i, free++] = Unit(i);
        }

        likelihood.System.Border.InverseRoot().Slice(0, 0, p, p).CopyTo(directions.Slice(count, free, p, p));
        _directions = directions.ColumnRange(0, free + p);
    }

    private ParameterLayout Free => _design.Free;

    private Chart Chart => _slope.Chart;

    /// <summary>Null where H is not positive definite. This moves the likelihood.</summary>
    public Matrix? Covariance()
    {
        var (origin, changes) = (Pulled(_slope.Gradient, new double[_directions.Rows]), new Matrix(_directions.Rows, _directions.Columns));
        for (var j = 0; j < changes.Columns; j++)
        {
            if (Gradient(Vectors.Scaled(Step, _directions.Column(j))) is not { } moved)
                return null;
            Vectors.SetScaled(changes.Column(j), 1 / Step, Vectors.Combine(moved, -1, origin));
        }

        var (factor, frame) = (new Cholesky((_directions.T * changes).Symmetrized(), 1e-6), _directions.Copy());
        for (var i = 0; i < Free.Residual; i++)
            frame.RowRange(i, 1).Add(_point.Stretch(Free.Parameters[i]) - 1, _directions.RowRange(i, 1));
        return factor.HasFullRank ? (2 * factor.Inverse()).Between(frame) : null;
    }

    private bool IsHeld(int index, int[] ends) =>
        index < Free.Residual ? _point.Stretch(Free.Parameters[index]) == 0 : Array.IndexOf(ends, index - Free.Residual) >= 0;

    // About a standard error, but no more than the parameter's natural unit, and away from its nearer bound.
    private double Unit(int index)
    {
        if (index >= Free.Residual)
        {
            var k = index - Free.Residual;
            var natural = Chart.Frame[k, k] * (Chart.Room(k, 1) < Chart.Room(k, -1) ? -1 : 1);
            return natural / Math.Sqrt(1 + (natural * natural * Math.Abs(_slope.Curvature[index, index])));
        }

        var (entry, stretch) = (Free.Parameters[index], _point.Stretch(Free.Parameters[index]));
        var size = entry.IsVariance ? stretch * stretch / 4 : 1 / _slope.Metrics[entry.Term][entry.Row, entry.Row];
        return 1 / Math.Sqrt((1 / size) + (stretch * stretch * Math.Abs(_slope.Curvature[index, index])));
    }

    private double[]? Gradient(double[] step)
    {
        var (moved, rotations) = _point.With(_point.Squared(Free, step));
        moved = moved with { Shape = Vectors.Combine(_point.Shape, 1, step.AsSpan(Free.Residual)) };
        if (!double.IsFinite(_likelihood.Evaluate(moved)))
            return null;
        var score = _likelihood.Score();
        for (var t = 0; t < rotations.Length; t++)
            score.Terms[_design.FreeTerms[t]] = score.Terms[_design.FreeTerms[t]].Between(rotations[t]);
        return Pulled(score.Gradient(_design, moved.Shape), step);
    }

    // The gradient by the roots' entries, 2G(D + Δ). Its change holds the curvature of the surface of matrices of one rank.
    private double[] Pulled(double[] gradient, double[] step)
    {
        var matrices = Free.Unpack(gradient, offDiagonal: 0.5);
        var roots = Free.Map(t => new Matrix(Free.Terms[t].Width, Free.Terms[t].Width));
        foreach (var (i, (t, row, column)) in Free.Parameters.Index())
            roots[t][row, column] = step[i] + (row == column ? Math.Sqrt(_point.Spreads[t][row]) : 0);
        return [.. Free.Pack(Free.Map(t => 2 * matrices[t] * roots[t])), .. gradient.AsSpan(Free.Residual)];
    }
}
