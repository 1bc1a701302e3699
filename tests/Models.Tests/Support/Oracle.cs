namespace Varcomp.Models.Tests.Support;

/// <summary>The textbook definitions with n-by-n matrices, sharing no code with the product.</summary>
internal sealed class Oracle
{
    public Oracle(Dense x, Vec y, Dense[] structures, double[] parameters, Dense? covariance = null)
    {
        (X, Y, G, Parameters) = (x, y, structures, parameters);
        V = covariance ?? Combine(structures, parameters);
        Inverse = V.Inverse();
        Phi = (x.Transpose() * Inverse * x).Inverse();
        Beta = Phi * x.Transpose() * Inverse * y;
        P = Inverse - (Inverse * x * Phi * x.Transpose() * Inverse);
    }

    public Dense X { get; }

    public Vec Y { get; }

    public Dense[] G { get; }

    public double[] Parameters { get; }

    public Dense V { get; }

    public Dense Inverse { get; }

    public Dense Phi { get; }

    public Dense P { get; }

    public Vec Beta { get; }

    public static Dense Combine(IEnumerable<Dense> matrices, IEnumerable<double> weights) =>
        matrices.Zip(weights, (g, w) => w * g).Aggregate((a, b) => a + b);

    /// <summary>tr(A_i·A_j).</summary>
    public static Dense Traces(IEnumerable<Dense> matrices)
    {
        Dense[] all = [.. matrices];
        return Dense.Build.Dense(all.Length, all.Length, (i, j) => all[i].PointwiseMultiply(all[j].Transpose()).RowSums().Sum());
    }

    /// <summary>The projector on a matrix's columns.</summary>
    public static Dense Projector(Dense columns)
    {
        var svd = columns.Svd();
        var basis = svd.U.SubMatrix(0, columns.RowCount, 0, svd.S.Count(value => value > 1e-9 * svd.S[0]));
        return basis.TransposeAndMultiply(basis);
    }

    public Oracle At(double[] parameters) => new(X, Y, G, parameters);

    public double Criterion(bool restricted) => V.Cholesky().DeterminantLn + (Y * P * Y)
        + ((Y.Count - (restricted ? X.ColumnCount : 0)) * Math.Log(2 * Math.PI)) - (restricted ? Math.Log(Phi.Determinant()) : 0);

    public Vec Squares() => Vec.Build.DenseOfEnumerable(G.Select(g => Y * P * g * (P * Y)));

    public Vec Gradient(bool restricted) =>
        Vec.Build.DenseOfEnumerable(G.Select(g => ((restricted ? P : Inverse) * g).Trace())) - Squares();

    public Dense Expected(bool restricted) => Traces(G.Select(g => (restricted ? P : Inverse) * g));

    public Dense W(bool restricted = true) => 2 * Expected(restricted).Inverse();

    /// <summary>∂Φ/∂θ_i.</summary>
    public Dense[] Changes() => Array.ConvertAll(G, g => Phi * X.Transpose() * Inverse * g * Inverse * X * Phi);

    public Dense Lambda(Dense w)
    {
        var parts = Array.ConvertAll(G, g => g * (Inverse * X * Phi));
        return parts.Select((part, i) => part.Transpose() * P * Combine(parts, w.Row(i))).Aggregate((a, b) => a + b);
    }

    public double Wald(Dense l, Vec d, Dense covariance) =>
        ((l * Beta) - d) * (l * covariance * l.Transpose()).Inverse() * ((l * Beta) - d);
}
