using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// W = 2H⁻¹ for a model with structures, with the parameters at an end of their range held fixed. H is from central differences
/// of the exact gradient. Without a response, and with each G_i held where it is, the same differences give the expected −B.
/// </summary>
internal sealed class StructuredInformation
{
    private readonly StructuredSystem _system;
    private readonly EstimateData _estimates;
    private readonly ParameterLayout _free;
    private readonly ResidualCovariance _residual;
    private readonly Score _score;
    private readonly Chart _chart;

    // The parameters' derivatives by the coordinates that are stepped in: a root's entries for an unstructured term, then the chart's.
    private readonly Matrix _frame;

    private StructuredInformation(StructuredSystem system, EstimateData estimates)
    {
        (_system, _estimates, _free, _residual) = (system, estimates, system.Design.Free, system.Residual);
        _score = system.Score(estimates.Restricted);
        _chart = system.Chart(_score);
        _frame = new Matrix(system.Design.Count, system.Design.Count);
        _chart.Frame.CopyTo(_frame.Slice(_free.Residual, _free.Residual, _chart.Count, _chart.Count));
        for (var i = 0; i < _free.Residual; i++)
            _frame[i, i] = estimates.Point.Stretch(_free.Parameters[i]) * Unit(i);
    }

    /// <summary>Null where the information is not positive definite.</summary>
    public static Matrix? Covariance(Problem problem, EstimateData estimates, CancellationToken cancellation)
    {
        var design = problem.Structured!;
        var system = new StructuredSystem(problem, estimates.IsMaximum ? design.System : design.WholeSystem, cancellation);
        return system.Factor(estimates.Point) ? new StructuredInformation(system, estimates).Invert() : null;
    }

    private Matrix? Invert()
    {
        if ((_system.Blocks is { } blocks ? ClosedForm(blocks) : Differences()) is not { } information)
            return null;
        var (floors, free) = (Vectors.Scaled(1e-9, information.Diagonal()), information.Rows);
        for (var i = 0; i < floors.Length; i++)
        {
            // An assumed zero leaves the correlations beside it without any information.
            if (IsHeld(i) || (!_estimates.IsMaximum && information[i, i] < 1e-12))
                (floors[i], free) = (double.PositiveInfinity, free - 1);
        }

        var factor = new Cholesky(information, floors);
        return factor.Pivots.Rank() == free ? (2 * factor.Inverse()).Between(_frame) : null;
    }

    private bool IsHeld(int index) => index < _free.Residual
        ? _frame[index, index] == 0
        : Room(index) == 0 || Array.IndexOf(_estimates.Ends, index - _free.Residual) >= 0;

    private double Room(int index) => index < _free.Residual
        ? double.PositiveInfinity
        : Math.Min(_chart.Room(index - _free.Residual, -1), _chart.Room(index - _free.Residual, 1));

    private double Unit(int index)
    {
        var (t, row, _) = _free.Parameters[index];
        return 1 / Math.Sqrt(_score.Metrics[_system.Design.FreeTerms[t]][row, row]);
    }

    private Matrix ClosedForm(IndependentBlocks blocks)
    {
        var expected = blocks.Expected(_estimates.Restricted);
        return (_estimates.IsMaximum ? (2 * _system.Average()) - expected : expected).Between(_frame.T);
    }

    private Matrix? Differences()
    {
        var (changes, rounding) =
            (new Matrix(_frame.Rows, _frame.Rows), Math.Max(_system.Equations.Rounding, 2.2e-16 / _residual.SmallestPivot));
        for (var j = 0; j < changes.Columns; j++)
        {
            var step = Math.Min(Math.Clamp(3 * Math.Cbrt(rounding), 1e-5, 1e-2), Room(j));
            if (IsHeld(j))
                continue;
            if (Gradient(j, step) is not { } above || Gradient(j, -step) is not { } below)
                return null;
            Vectors.SetScaled(changes.Column(j), (_estimates.IsMaximum ? 0.5 : -0.5) / step, Vectors.Combine(above, -1, below));
        }

        // The matrices of one rank form a curved surface, and the gradient across it adds to the curvature along it.
        var information = (_frame.T * changes).Symmetrized();
        for (var i = 0; i < _free.Residual && _estimates.IsMaximum; i++)
        {
            var (t, row, column) = _free.Parameters[i];
            var (rank, across) = (_estimates.Point.Rank(t), _score.Terms[_system.Design.FreeTerms[t]]);
            for (var other = rank; other < across.Rows && row >= rank && column < rank; other++)
                information[i, i + other - row] += 2 * across[row, other] * Unit(i) * Unit(i + other - row);
        }

        return information;
    }

    // After a step along one coordinate, in the frame of the estimates.
    private double[]? Gradient(int index, double length)
    {
        var (point, step) = (_estimates.Point, new double[_frame.Rows]);
        step[index] = index < _free.Residual ? length * Unit(index) : length;
        var (moved, rotations) = point.With(point.Squared(_free, step));
        moved = index < _free.Residual ? moved : moved with { Shape = _chart.Move(step.AsSpan(_free.Residual)) };
        if (!_system.Factor(moved))
            return null;
        var score = _system.Score(_estimates.Restricted);
        for (var t = 0; t < rotations.Length; t++)
            score.Terms[_system.Design.FreeTerms[t]] = score.Terms[_system.Design.FreeTerms[t]].Between(rotations[t]);
        return _estimates.IsMaximum
            ? _system.Gradient(score, moved.Shape, _system.Residual)
            : _system.Gradient(score, point.Shape, _residual);
    }
}
