using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>A proposed move.</summary>
/// <param name="Rotations">From the local model's frame to the new point's.</param>
/// <param name="Change">The change of Γ's parameters in the local model's frame.</param>
/// <param name="Gain">The fall of the criterion that the model promises.</param>
internal sealed record Move(CovariancePoint Point, Matrix[] Rotations, double[] Change, double Gain, double Length);

/// <summary>
/// The criterion near a whitened point: quadratic in Γ, and explored through Γ = (D + Δ)(D + Δ)' with D = diag(√d) and Δ
/// lower triangular with free signs. Every step is then feasible, and zero is an ordinary point. The Hessian in Δ keeps
/// the term that the gradient in Γ contributes, which bends downward wherever a zero should be left.
/// </summary>
internal sealed class LocalModel
{
    private const double NegligibleSpread = 1e-13;

    private readonly ParameterLayout _layout;
    private readonly int[] _free;
    private readonly Matrix[] _gradients;
    private readonly double[] _gradient;
    private readonly Matrix _curvature;
    private readonly int[] _moving;
    private readonly TrustRegion _region;

    /// <param name="free">By term, the leading axes that may have a spread.</param>
    public LocalModel(ParameterLayout layout, CovariancePoint point, double[] gradient, Matrix curvature, int[] free)
    {
        (_layout, Point, _gradient, _curvature, _free) = (layout, point, gradient, curvature, free);
        _gradients = layout.Unpack(gradient, offDiagonal: 0.5);
        _moving = Select(parameter => parameter.Row < free[parameter.Term]);
        _region = Region(_moving);
    }

    public CovariancePoint Point { get; }

    /// <summary>
    /// Whether the gradient vanishes along the positive spreads, and no direction out of a zero gains more than the tolerance.
    /// </summary>
    public bool IsOptimal(double tolerance, Func<int, int> levels)
    {
        for (var t = 0; t < _gradients.Length; t++)
        {
            var (rank, zeros) = (Point.Rank(t), _free[t] - Point.Rank(t));

            // In this frame the curvature along a variance is about the number of levels.
            if (zeros > 0
                && new SymmetricEigen(_gradients[t].Slice(rank, rank, zeros, zeros)).Values[^1] < -Math.Sqrt(tolerance * levels(t)))
                return false;
        }

        var onFace = Select(parameter => parameter.Row < _free[parameter.Term] && parameter.Column < Point.Rank(parameter.Term));
        return (onFace.Length == _moving.Length ? _region : Region(onFace)).Decrement() <= tolerance;
    }

    /// <summary>The move to zero of each spread that a Newton step in Γ would take there or beyond; null if there is none.</summary>
    public Move? Snap()
    {
        var step = new double[_layout.Residual];
        foreach (var i in _layout.Variances[..^1])
        {
            var spread = Point.Spreads[_layout.Parameters[i].Term][_layout.Parameters[i].Row];
            if (spread > 0 && spread < 1e-3 && _gradient[i] >= spread * _curvature[i, i] / 2)
                step[i] = -Math.Sqrt(spread);
        }

        return Vectors.Norm(step) > 0 ? Apply(step) : null;
    }

    /// <summary>The best move within the radius. It is shortened, at no cost in factorizations, until the model in Γ agrees.</summary>
    public Move Propose(double radius)
    {
        for (var tries = 0; ; tries++)
        {
            var (moving, gain) = _region.Solve(radius);
            var step = new double[_layout.Residual];
            for (var k = 0; k < moving.Length; k++)
                step[_moving[k]] = moving[k];
            var move = Apply(step);
            if (move.Gain >= 0.3 * gain || tries == 40)
                return move;
            radius = 0.7 * move.Length;
        }
    }

    private Move Apply(double[] step)
    {
        var roots = _layout.Map(t => new Matrix(_gradients[t].Rows, _gradients[t].Rows));
        var change = new double[step.Length];
        for (var i = 0; i < step.Length; i++)
        {
            roots[_layout.Parameters[i].Term][_layout.Parameters[i].Row, _layout.Parameters[i].Column] = step[i];
            change[i] = Stretch(i) * step[i];
        }

        Vectors.AddScaled(change, 1, _layout.Pack(_layout.Map(t => roots[t] * roots[t].T)));
        foreach (var i in _layout.Variances[..^1])
            roots[_layout.Parameters[i].Term][_layout.Parameters[i].Row, _layout.Parameters[i].Row] += Stretch(i) / 2;
        var (point, rotations) = Point.With(_layout.Map(t => roots[t] * roots[t].T), _free, NegligibleSpread);
        return new Move(point, rotations, change, -Vectors.Dot(_gradient, change) - (_curvature.Quadratic(change) / 2), Vectors.Norm(step));
    }

    // ∂Γ_i/∂Δ_i
    private double Stretch(int index)
    {
        var (t, row, column) = _layout.Parameters[index];
        return (row == column ? 2 : 1) * Math.Sqrt(Point.Spreads[t][column]);
    }

    private int[] Select(Func<Parameter, bool> wanted)
    {
        List<int> indices = [];
        for (var i = 0; i < _layout.Residual; i++)
        {
            if (wanted(_layout.Parameters[i]))
                indices.Add(i);
        }

        return [.. indices];
    }

    private TrustRegion Region(int[] indices)
    {
        var (gradient, hessian) = (new double[indices.Length], new Matrix(indices.Length, indices.Length));
        for (var k = 0; k < indices.Length; k++)
        {
            var (t, row, column) = _layout.Parameters[indices[k]];
            gradient[k] = Stretch(indices[k]) * _gradient[indices[k]];
            for (var l = 0; l < indices.Length; l++)
            {
                var other = _layout.Parameters[indices[l]];
                hessian[k, l] = (Stretch(indices[k]) * _curvature[indices[k], indices[l]] * Stretch(indices[l]))
                    + (other.Term == t && other.Column == column ? 2 * _gradients[t][row, other.Row] : 0);
            }
        }

        return new TrustRegion(gradient, hessian);
    }
}
