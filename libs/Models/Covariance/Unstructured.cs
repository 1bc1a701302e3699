using Varcomp.Numerics;

namespace Varcomp.Models.Covariance;

/// <summary>A variance for each level, then a covariance for each pair.</summary>
internal sealed class Unstructured(string[] levels) : Structure(Describe(levels))
{
    public override bool IsLinearInSas => true;

    /// <summary>The parameter that is this entry.</summary>
    public int Index(int a, int b) => a == b ? a : a < b ? Index(b, a) : ((b + 1) * levels.Length) - (b * (b + 1) / 2) + a - b - 1;

    public override Entries At(double[] parameters) => (a, b, partials) =>
    {
        partials.Add(new Partial(Index(a, b), 1));
        return parameters[Index(a, b)];
    };

    public override double[] Start(double[] variances, double correlation)
    {
        var start = new Matrix(levels.Length, levels.Length);
        for (var b = 0; b < levels.Length; b++)
        {
            for (var a = b; a < levels.Length; a++)
                start[a, b] = Math.Sqrt(variances[a] * variances[b]) * Math.Pow(correlation, a - b);
        }

        return Pack(start);
    }

    /// <summary>
    /// Steps in each level's regression on the earlier ones and in the logarithm of what that leaves (Pourahmadi, 1999).
    /// When subjects drop out for good, the likelihood is a product over the levels in these coordinates.
    /// </summary>
    public override double[] Move(double[] parameters, ReadOnlySpan<double> step)
    {
        var (root, regressions) = (Root(parameters), Matrix.Identity(levels.Length));
        for (var b = 0; b < levels.Length; b++)
        {
            for (var a = b + 1; a < levels.Length; a++)
                regressions[a, b] = -step[Index(a, b)];
        }

        DenseKernels.Best.SolveBackward(root, regressions);
        for (var a = 0; a < levels.Length; a++)
            Vectors.SetScaled(root.Column(a), Math.Exp(step[a] / 2), root.Column(a));
        return Pack(root * root.T);
    }

    public override Matrix Frame(double[] parameters)
    {
        var (root, frame) = (Root(parameters), new Matrix(Count, Count));
        for (var b = 0; b < levels.Length; b++)
        {
            for (var a = b; a < levels.Length; a++)
            {
                var product = root.ColumnRange(a, 1) * root.ColumnRange(b, 1).T;
                Pack(a == b ? product : product + product.T).CopyTo(frame.Column(Index(a, b)));
            }
        }

        return frame;
    }

    private static Role[] Describe(string[] levels)
    {
        List<Role> roles = [.. Role.Spreads(levels, homogeneous: false, RoleKind.Variance)];
        for (var b = 0; b < levels.Length; b++)
        {
            for (var a = b + 1; a < levels.Length; a++)
                roles.Add(new Role($"covariance:{levels[b]}:{levels[a]}", RoleKind.Covariance));
        }

        return [.. roles];
    }

    private Matrix Root(double[] parameters) => new Cholesky(Over(parameters, levels.Length)).Lower;

    private double[] Pack(Matrix lower)
    {
        var parameters = new double[Count];
        for (var b = 0; b < levels.Length; b++)
        {
            for (var a = b; a < levels.Length; a++)
                parameters[Index(a, b)] = lower[a, b];
        }

        return parameters;
    }
}
