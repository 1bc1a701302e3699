using Varcomp.Numerics;

namespace Varcomp.Models.Covariance;

/// <summary>The entries s_a·s_b·r_ab, with one variance or a standard deviation for each level, then the parameters of r.</summary>
internal abstract class ScaledCorrelation(string[] levels, bool homogeneous, params Role[] correlations)
    : Structure([.. Role.Spreads(levels, homogeneous, RoleKind.Deviation), .. correlations])
{
    protected bool IsHomogeneous { get; } = homogeneous;

    /// <summary>The index of r's first parameter.</summary>
    protected int First { get; } = homogeneous ? 1 : levels.Length;

    public sealed override Entries At(double[] parameters)
    {
        var correlation = Correlation(parameters[First..]);
        return (a, b, partials) =>
        {
            var (start, scale) = (partials.Count, IsHomogeneous ? parameters[0] : parameters[a] * parameters[b]);
            var r = a == b ? 1 : correlation(Math.Max(a, b), Math.Min(a, b), partials);
            for (var k = start; k < partials.Count; k++)
                partials[k] = new Partial(First + partials[k].Index, scale * partials[k].Value);
            partials.Add(IsHomogeneous ? new Partial(0, r) : new Partial(a, a == b ? 2 * parameters[a] : r * parameters[b]));
            if (!IsHomogeneous && a != b)
                partials.Add(new Partial(b, r * parameters[a]));
            return scale * r;
        };
    }

    public sealed override double[] Start(double[] variances, double correlation)
    {
        var start = new double[Count];
        for (var i = 0; i < start.Length; i++)
        {
            start[i] = i >= First ? StartOf(i - First, correlation)
                : IsHomogeneous ? Vectors.Sum(variances) / variances.Length : Math.Sqrt(variances[i]);
        }

        return start;
    }

    /// <summary>r_ab for a later level a and an earlier b.</summary>
    protected abstract Entries Correlation(double[] own);

    protected virtual double StartOf(int index, double correlation) => correlation;

    /// <summary>ρ to a whole power, as a function of the parameter with this index.</summary>
    protected static double Power(double rho, int lag, int index, List<Partial> partials)
    {
        var before = lag <= 1 ? 1 : Math.Pow(rho, lag - 1);
        partials.Add(new Partial(index, lag * before));
        return lag == 0 ? 1 : rho * before;
    }
}
