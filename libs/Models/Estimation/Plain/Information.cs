using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// B_ij = tr(S·G_i·S·G_j) and c_i = y'PG_iPy at a point, in its frame and at unit residual variance, the residual last.
/// Where the whole inverse is at hand, B comes from its squares. Elsewhere, since B_ij = −∂tr(S·G_i)/∂θ_j, differences of the
/// gradient's traces give it with no more memory than the gradient.
/// </summary>
internal sealed class Information
{
    /// <summary>Below this cost of an evaluation, a second one for each parameter buys about three more digits.</summary>
    public const double Cheap = 2e6;

    // Up to this many effects, the whole of Z'SZ costs less than the differences.
    private const int FewEffects = 24;

    private readonly MixedSystem _system;
    private readonly CovariancePoint _point;
    private readonly bool _restricted;
    private readonly double[] _traces;

    /// <param name="precise">Whether estimates rest on B, which then gets differences of the fourth order whatever they cost.</param>
    public Information(MixedSystem system, CovariancePoint point, bool restricted, bool precise = false)
    {
        (_system, _point, _restricted) = (system, point, restricted);
        var layout = system.Layout;
        var parameters = point.Parameters(layout);
        system.FactorEffects(point, resume: true);
        var isCheap = system.Solver is SparseCholesky && system.Problem.Work < Cheap;
        var products = isCheap ? null : system.Solver.ComplementProducts();
        system.Reduce(null);
        var squares = system.Squares();
        Squares = [.. squares, system.ResidualSquares - Vectors.Dot(squares, parameters)];
        var whole = isCheap && system.Products.Random is { Order: <= FewEffects, HasRelations: false }
            ? system.WholeProducts(restricted)
            : null;
        _traces = system.Traces(restricted, out var metrics);
        Metrics = metrics;
        Expected = new Matrix(parameters.Length, parameters.Length);
        if (whole is not null)
            Assemble(whole.Value);
        else if (products is null)
            Differentiate(precise ? 4 : isCheap ? 2 : 1);
        else
            Assemble(products);

        // The traces are homogeneous in θ, so B·θ equals them: that gives the residual's row.
        double[] traces = [.. _traces, new PlainLikelihood(system, restricted).DegreesOfFreedom - Vectors.Dot(_traces, parameters)];
        for (var i = 0; i < parameters.Length; i++)
            Expected[i, layout.Residual] = Expected[layout.Residual, i] = traces[i] - Vectors.Dot(Expected.Column(i)[..^1], parameters);
    }

    /// <summary>B.</summary>
    public Matrix Expected { get; }

    /// <summary>c.</summary>
    public double[] Squares { get; }

    public Matrix[] Metrics { get; }

    /// <summary>W = 2B⁻¹, or null if rounding has left B singular.</summary>
    public static Matrix? Covariance(Matrix expected) =>
        new Cholesky(expected, 1e-9) is { HasFullRank: true } factor ? 2 * factor.Inverse() : null;

    /// <summary>Whether a residual variance solved from B is so far below its value at the point that B's own error shows in it.</summary>
    public static bool IsLost(double residual, double atPoint) => Math.Abs(residual) < 1e-7 * atPoint;

    // Λ'Z'V⁻¹ZΛ = I − C⁻¹ gives tr(V⁻¹G_iV⁻¹G_j), and P differs from V⁻¹ by a matrix of X's rank.
    private void Assemble(Matrix[,] products)
    {
        var (layout, p) = (_system.Layout, _restricted ? _system.Products.FixedRank : 0);
        var block = Expected.Slice(0, 0, layout.Residual, layout.Residual);
        var changes = p == 0 ? [] : Array.ConvertAll(_system.BorderProducts(), one => _system.FixedCovariance * one.Slice(0, 0, p, p));
        for (var j = 0; j < layout.Residual; j++)
        {
            var second = p == 0 ? null : _system.SecondTraces(Matrix.Identity(layout.Residual).Column(j));
            for (var i = 0; i < layout.Residual; i++)
                block[i, j] = Unrestricted(products, i, j) + (second is null ? 0 : changes[i].Inner(changes[j].T) - (2 * second[i]));
        }

        block.Symmetrized().CopyTo(block);
    }

    private void Assemble(in Matrix whole)
    {
        var layout = _system.Layout;
        (int Row, int Column, int Step, int End) Places(int index)
        {
            var grouping = layout.Terms[layout.Parameters[index].Term].Grouping;
            var ((row, column), group) = (layout.Place(index, grouping)!.Value, _system.Products.Random.Groups[grouping]);
            return (group.Offset + row, group.Offset + column, group.Width, group.Size);
        }

        for (var j = 0; j < layout.Residual; j++)
        {
            for (var i = j; i < layout.Residual; i++)
            {
                var ((a, b, step, end), (c, d, otherStep, otherEnd), sum) = (Places(i), Places(j), 0.0);
                for (var m = 0; m < otherEnd; m += otherStep)
                {
                    for (var l = 0; l < end; l += step)
                        sum += (whole[a + l, c + m] * whole[b + l, d + m]) + (whole[a + l, d + m] * whole[b + l, c + m]);
                }

                Expected[i, j] = Expected[j, i] = sum * (a == b ? 1 : 2) * (c == d ? 0.5 : 1);
            }
        }
    }

    private double Unrestricted(Matrix[,] products, int i, int j)
    {
        var layout = _system.Layout;
        var (own, other) = (layout.Parameters[i], layout.Parameters[j]);
        var (f, g) = (layout.Terms[own.Term].Grouping, layout.Terms[other.Term].Grouping);
        var ((a, b), (c, d), width) = (layout.Place(i, f)!.Value, layout.Place(j, g)!.Value, _system.Products.Random.Groups[f].Width);
        var sum = products[f, g][a + (c * width), b + (d * width)] + products[f, g][a + (d * width), b + (c * width)];
        return sum * (a == b ? 1 : 2) * (c == d ? 0.5 : 1) * _system.OverRoots(own) * _system.OverRoots(other);
    }

    // Every step adds a positive semidefinite matrix, so it works on the boundary too: a covariance moves with both its variances.
    private void Differentiate(int order)
    {
        var layout = _system.Layout;
        var step = Math.Pow(16 * _system.Rounding, 1.0 / (order + 1)) / order;
        var peaks = new double[layout.Terms.Length][];
        for (var t = 0; t < peaks.Length; t++)
            peaks[t] = _system.LevelInformation(t).Peaks;
        var block = Expected.Slice(0, 0, layout.Residual, layout.Residual);
        foreach (var j in (int[])[.. layout.Variances[..^1], .. layout.Covariances])
        {
            var (t, row, column) = layout.Parameters[j];
            var direction = new double[peaks[t].Length];
            (direction[row], direction[column]) = (1 / Math.Sqrt(peaks[t][row]), 1 / Math.Sqrt(peaks[t][column]));

            // Extrapolation to a step of zero weights the multiples of the step by alternating binomial coefficients.
            var slope = new double[layout.Residual];
            for (int k = 1, weight = order; k <= order; weight = -weight * (order - k) / ++k)
                Vectors.AddScaled(slope, weight, Change(t, direction, k * step));
            foreach (var i in layout.Variances[..^1])
            {
                if (row != column && layout.Parameters[i].Term == t)
                    Vectors.AddScaled(slope, -Math.Pow(direction[layout.Parameters[i].Row], 2), block.Column(i));
            }

            Vectors.SetScaled(block.Column(j), 1 / (direction[row] * direction[column]), slope);
        }

        block.Symmetrized().CopyTo(block);
    }

    // The fall of the traces per unit step along direction·direction'.
    private double[] Change(int term, double[] direction, double step)
    {
        var layout = _system.Layout;
        var matrices = layout.Map(t => Matrix.FromDiagonal(_point.Spreads[t]));
        matrices[term].AddProduct(step, Matrix.FromColumn(direction), Matrix.FromColumn(direction).T);
        var (moved, rotations) = _point.With(matrices);
        _system.Factor(moved);
        var traces = layout.Unpack(_system.Traces(_restricted, out _), offDiagonal: 0.5);
        var inFrame = layout.Pack(layout.Map(t => traces[t].Between(rotations[t])), offDiagonal: 2);
        return Vectors.Scaled(1 / step, Vectors.Combine(_traces, -1, inFrame));
    }
}
