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
/// the term that the gradient in Γ contributes, which bends downward wherever a zero should be left. The parameters
/// of structures follow, in their chart.
/// </summary>
internal sealed class LocalModel
{
    private const double NegligibleSpread = 1e-13;

    private readonly ParameterLayout _layout;
    private readonly int[] _free;
    private readonly Matrix[] _gradients;
    private readonly double[] _gradient;
    private readonly Matrix _curvature;
    private readonly ShapeLimits _shape;
    private int[] _moving;
    private TrustRegion _region;

    /// <param name="free">By term, the leading axes that may have a spread.</param>
    public LocalModel(ParameterLayout layout, CovariancePoint point, double[] gradient, Matrix curvature, int[] free, ShapeLimits shape)
    {
        (_layout, Point, _gradient, _curvature, _free, _shape) = (layout, point, gradient, curvature, free, shape);
        _gradients = layout.Unpack(gradient, offDiagonal: 0.5);
        _moving = Select(parameter => parameter.Row < free[parameter.Term]);
        _region = Region(_moving);
    }

    public CovariancePoint Point { get; }

    /// <inheritdoc cref="Optimum.Ends"/>
    public int[] Ends => _shape.Ends;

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
        var step = new double[_gradient.Length];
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
            var step = new double[_gradient.Length];
            for (var k = 0; k < moving.Length; k++)
                step[_moving[k]] = _shape.Clip(_moving[k], moving[k]);

            // A coordinate that the others would push through its bound stays on it.
            if (Array.FindAll(_moving, i => step[i] != 0 || moving[Array.IndexOf(_moving, i)] == 0) is var rest
                && rest.Length < _moving.Length)
            {
                _region = Region(_moving = rest);
                continue;
            }

            var move = Apply(step);
            if (move.Gain >= 0.3 * gain || tries >= 40)
                return move;
            radius = 0.7 * move.Length;
        }
    }

    private Move Apply(double[] step)
    {
        var roots = _layout.Map(t => new Matrix(_gradients[t].Rows, _gradients[t].Rows));
        var change = new double[step.Length];
        step.AsSpan(_layout.Residual).CopyTo(change.AsSpan(_layout.Residual));
        for (var i = 0; i < _layout.Residual; i++)
        {
            roots[_layout.Parameters[i].Term][_layout.Parameters[i].Row, _layout.Parameters[i].Column] = step[i];
            change[i] = Stretch(i) * step[i];
        }

        Vectors.AddScaled(change.AsSpan(0, _layout.Residual), 1, _layout.Pack(_layout.Map(t => roots[t] * roots[t].T)));
        var (point, rotations) = Point.With(Point.Squared(_layout, step), _free, NegligibleSpread);
        var gain = -Vectors.Dot(_gradient, change) - (_curvature.Quadratic(change) / 2);
        return new Move(point with { Shape = _shape.Move(step) }, rotations, change, gain, Vectors.Norm(step));
    }

    private double Stretch(int index) => index < _layout.Residual ? Point.Stretch(_layout.Parameters[index]) : 1;

    private int[] Select(Func<Parameter, bool> wanted)
    {
        List<int> indices = [];
        for (var i = 0; i < _layout.Residual; i++)
        {
            if (wanted(_layout.Parameters[i]))
                indices.Add(i);
        }

        return [.. indices, .. _shape.Moving];
    }

    private TrustRegion Region(int[] indices)
    {
        var (gradient, hessian) = (new double[indices.Length], new Matrix(indices.Length, indices.Length));
        for (var k = 0; k < indices.Length; k++)
        {
            gradient[k] = Stretch(indices[k]) * _gradient[indices[k]];
            for (var l = 0; l < indices.Length; l++)
                hessian[k, l] =
                    (Stretch(indices[k]) * _curvature[indices[k], indices[l]] * Stretch(indices[l])) + Bend(indices[k], indices[l]);
        }

        return new TrustRegion(gradient, hessian);
    }

    // What the gradient in Γ adds to the Hessian in Δ.
    private double Bend(int i, int j)
    {
        if (Math.Max(i, j) >= _layout.Residual)
            return 0;
        var (own, other) = (_layout.Parameters[i], _layout.Parameters[j]);
        return other.Term == own.Term && other.Column == own.Column ? 2 * _gradients[own.Term][own.Row, other.Row] : 0;
    }
}
