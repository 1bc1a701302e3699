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
    private readonly double[] _gradient;
    private readonly Matrix _curvature;
    private readonly ShapeLimits _shape;
    private readonly Cholesky _spare;
    private int[] _moving;
    private TrustRegion _region;

    /// <param name="free">By term, the leading axes that may have a spread.</param>
    /// <param name="spare">Room for a factor of the curvature.</param>
    public LocalModel(
        ParameterLayout layout, CovariancePoint point, double[] gradient, Matrix curvature, int[] free, ShapeLimits shape, Cholesky spare)
    {
        _spare = spare;
        (_layout, Point, _gradient, _curvature, _free, _shape) = (layout, point, gradient, curvature, free, shape);
        _moving = Select(onFace: false);
        _region = Region(_moving);
    }

    public CovariancePoint Point { get; }

    /// <inheritdoc cref="Optimum.Ends"/>
    public int[] Ends => _shape.Ends;

    /// <summary>
    /// Whether the gradient vanishes along the positive spreads, and no direction out of a zero gains more than the tolerance.
    /// </summary>
    public bool IsOptimal(double tolerance, Likelihood likelihood)
    {
        var isInside = true;
        for (var t = 0; t < _free.Length; t++)
        {
            var (rank, zeros) = (Point.Rank(t), _free[t] - Point.Rank(t));
            isInside &= zeros <= 0;

            // In this frame the curvature along a variance is about the number of levels.
            if (zeros > 0 && LeastSlope(t, rank, zeros) < -Math.Sqrt(tolerance * likelihood.Levels(t)))
                return false;
        }

        var onFace = isInside ? _moving : Select(onFace: true);
        return (onFace.Length == _moving.Length ? _region : Region(onFace)).Decrement() <= tolerance;
    }

    /// <summary>The move to zero of each spread that a Newton step in Γ would take there or beyond; null if there is none.</summary>
    public Move? Snap()
    {
        var step = new double[_gradient.Length];
        foreach (var i in _layout.Variances.AsSpan(..^1))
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
            var kept = 0;
            for (var k = 0; k < moving.Length; k++)
            {
                step[_moving[k]] = _shape.Clip(_moving[k], moving[k]);
                if (step[_moving[k]] != 0 || moving[k] == 0)
                    _moving[kept++] = _moving[k];
            }

            // A coordinate that the others would push through its bound stays on it.
            if (kept < _moving.Length)
            {
                _region = Region(_moving = _moving[..kept]);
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
        var change = step.AsSpan().ToArray();
        for (var i = 0; i < _layout.Residual; i++)
        {
            var (t, row, column) = _layout.Parameters[i];
            change[i] *= Stretch(i);
            for (var c = 0; c <= column; c++)
                change[i] += step[_layout.Index(t, row, c)] * step[_layout.Index(t, column, c)];
        }

        var (point, rotations) = Point.With(Point.Squared(_layout, step), _free, NegligibleSpread);
        var gain = -Vectors.Dot(_gradient, change) - (_curvature.Quadratic(change) / 2);
        point = step.Length > _layout.Residual ? point with { Shape = _shape.Move(step) } : point;
        return new Move(point, rotations, change, gain, Vectors.Norm(step));
    }

    private double Stretch(int index) => index < _layout.Residual ? Point.Stretch(_layout.Parameters[index]) : 1;

    // The parameters that may move, or those of them that keep each term's rank.
    private int[] Select(bool onFace)
    {
        var (indices, count) = (new int[_gradient.Length], 0);
        for (var i = 0; i < _layout.Residual; i++)
        {
            var (t, row, column) = _layout.Parameters[i];
            if (row < _free[t] && (!onFace || column < Point.Rank(t)))
                indices[count++] = i;
        }

        foreach (var i in _shape.Moving)
            indices[count++] = i;
        return count == indices.Length ? indices : indices[..count];
    }

    // An entry of a term's gradient as a symmetric matrix.
    private double Entry(int t, int a, int b) => (a == b ? 1 : 0.5) * _gradient[_layout.Index(t, Math.Max(a, b), Math.Min(a, b))];

    // The lowest slope along a direction among some of a term's axes.
    private double LeastSlope(int t, int first, int count)
    {
        if (count == 1)
            return Entry(t, first, first);
        var block = new Matrix(count, count);
        for (var b = 0; b < count; b++)
        {
            for (var a = b; a < count; a++)
                block[a, b] = Entry(t, first + a, first + b);
        }

        return new SymmetricEigen(block).Values[^1];
    }

    private TrustRegion Region(int[] indices)
    {
        var (gradient, hessian) = (new double[indices.Length], new Matrix(indices.Length, indices.Length));
        for (var k = 0; k < indices.Length; k++)
            gradient[k] = Stretch(indices[k]);
        for (var k = 0; k < indices.Length; k++)
        {
            for (var l = k; l < indices.Length; l++)
                hessian[l, k] = (gradient[k] * _curvature[indices[l], indices[k]] * gradient[l]) + Bend(indices[l], indices[k]);
            gradient[k] *= _gradient[indices[k]];
        }

        return new TrustRegion(gradient, hessian, _spare);
    }

    // What the gradient in Γ adds to the Hessian in Δ.
    private double Bend(int i, int j)
    {
        if (Math.Max(i, j) >= _layout.Residual)
            return 0;
        var (own, other) = (_layout.Parameters[i], _layout.Parameters[j]);
        return other.Term == own.Term && other.Column == own.Column ? 2 * Entry(own.Term, own.Row, other.Row) : 0;
    }
}
