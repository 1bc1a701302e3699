using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Minimizes θ'Bθ/2 − c'θ with every term's matrix positive semidefinite. The residual is not constrained.</summary>
internal sealed class ConeProjection(ParameterLayout layout, Matrix information, double[] squares)
{
    /// <param name="feasible">Where to start.</param>
    public double[] Solve(double[] feasible) => layout.Covariances.Length == 0 ? ActiveSet(feasible) : Splitting();

    // Lawson and Hanson (1974): a variance stays at zero only while its score is negative.
    private double[] ActiveSet(double[] feasible)
    {
        var current = (double[])feasible.Clone();
        var floors = new double[current.Length];
        for (var round = 0; round < 10 * current.Length; round++)
        {
            var target = new Cholesky(information, floors).Solve(squares);
            var (fraction, blocking) = (1.0, -1);
            for (var i = 0; i < layout.Residual; i++)
            {
                if (target[i] < 0 && current[i] / (current[i] - target[i]) <= fraction)
                    (fraction, blocking) = (current[i] / (current[i] - target[i]), i);
            }

            if (blocking >= 0)
            {
                current = Vectors.Combine(Vectors.Scaled(1 - fraction, current), fraction, target);
                (current[blocking], floors[blocking]) = (0, double.PositiveInfinity);
                continue;
            }

            var scores = Vectors.Combine(squares, -1, information * (current = target));
            var released = 0;
            while (released < layout.Residual && !(floors[released] > 0 && scores[released] > 0))
                released++;
            if (released == layout.Residual)
                break;
            floors[released] = 0;
        }

        return current;
    }

    // Matrices have no finite active set, so they alternate between the equations and the cone (Gabay and Mercier, 1976).
    private double[] Splitting()
    {
        var weights = layout.Unpack(information.Diagonal());
        var blocks = layout.Map(t => Filled(weights[t].Rows, 0.5 * weights[t].Trace() / weights[t].Rows));
        var penalty = Matrix.FromDiagonal([.. layout.Pack(blocks, offDiagonal: 2), 0]);
        var inverse = new Cholesky(information + penalty).Inverse();
        double[] inCone = Project(new Cholesky(information).Solve(squares)), excess = new double[squares.Length];
        for (var round = 0; round < 20_000; round++)
        {
            var free = inverse * Vectors.Combine(squares, 1, penalty * Vectors.Combine(inCone, -1, excess));
            var next = Project(Vectors.Combine(free, 1, excess));
            var gap = Vectors.Combine(free, -1, next);
            var change = Vectors.Norm(gap) + Vectors.Norm(Vectors.Combine(next, -1, inCone));
            (inCone, excess) = (next, Vectors.Combine(excess, 1, gap));
            if (change <= 1e-14 * Vectors.Norm(inCone))
                break;
        }

        return inCone;
    }

    private static Matrix Filled(int order, double value) => new(Vectors.Filled(order * order, value), 0, order, order);

    private double[] Project(double[] parameters)
    {
        var matrices = layout.Unpack(parameters);
        return [.. layout.Pack(layout.Map(t => new SymmetricEigen(matrices[t]).PositivePart())), parameters[^1]];
    }
}
