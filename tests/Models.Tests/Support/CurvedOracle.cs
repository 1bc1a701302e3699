namespace Varcomp.Models.Tests.Support;

/// <summary>The oracle for a V that is any smooth function of its parameters, whose derivatives it takes by differences.</summary>
internal sealed class CurvedOracle
{
    private const double Step = 1e-4;

    private readonly Func<Vec, Dense> _covariance;
    private readonly Vec _at;

    public CurvedOracle(Dense x, Vec y, Func<Vec, Dense> covariance, Vec at)
    {
        (_covariance, _at) = (covariance, at);
        Dense[] slopes = [.. Enumerable.Range(0, at.Count).Select(i => (covariance(at + Unit(i)) - covariance(at - Unit(i))) / (2 * Step))];
        Linear = new Oracle(x, y, slopes, [.. at], covariance(at));
    }

    public Oracle Linear { get; }

    /// <summary>2H⁻¹, with H_ij = 2y'PG_iPG_jPy − B_ij + tr(S·G_ij) − y'PG_ijPy.</summary>
    public Dense W(bool restricted)
    {
        var solved = Linear.P * Linear.Y;
        var (changed, score) = (Dense.Build.DenseOfColumnVectors(Linear.G.Select(g => g * solved)),
            (restricted ? Linear.P : Linear.Inverse) - solved.OuterProduct(solved));
        var second = Dense.Build.Dense(_at.Count, _at.Count);
        double Contracted(Vec at) => _covariance(at).PointwiseMultiply(score).RowSums().Sum();
        var centre = Contracted(_at);
        double Curvature(Vec step) => (Contracted(_at + step) + Contracted(_at - step) - (2 * centre)) / (Step * Step);
        for (var i = 0; i < _at.Count; i++)
        {
            second[i, i] = Curvature(Unit(i));
            for (var j = 0; j < i; j++)
                second[i, j] = second[j, i] = (Curvature(Unit(i) + Unit(j)) - second[i, i] - second[j, j]) / 2;
        }

        return 2 * ((2 * changed.Transpose() * Linear.P * changed) - Linear.Expected(restricted) + second).Inverse();
    }

    /// <summary>Φ[Σ W_ij X'V⁻¹G_ijV⁻¹X]Φ.</summary>
    public Dense SecondOrder(Dense w)
    {
        var sum = w.Cholesky().Factor.EnumerateColumns()
            .Select(d => (_covariance(_at + (Step * d)) + _covariance(_at - (Step * d)) - (2 * Linear.V)) / (Step * Step))
            .Aggregate((a, b) => a + b);
        var outer = Linear.Inverse * Linear.X * Linear.Phi;
        return outer.Transpose() * sum * outer;
    }

    /// <summary>Satterthwaite's for one coefficient.</summary>
    public double DegreesOfFreedom(int index, Dense w)
    {
        var gradient = Vec.Build.DenseOfEnumerable(Linear.Changes().Select(change => change[index, index]));
        return 2 * Math.Pow(Linear.Phi[index, index], 2) / (gradient * w * gradient);
    }

    private Vec Unit(int index) => Vec.Build.Dense(_at.Count, i => i == index ? Step : 0);
}
