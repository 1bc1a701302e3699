using Varcomp.Numerics;

namespace Varcomp.Models.Covariance;

/// <summary>Independent levels, with one variance or one each.</summary>
internal sealed class Diagonal(string[] levels, bool homogeneous) : Structure(Role.Spreads(levels, homogeneous, RoleKind.Variance))
{
    public override bool IsDiagonal => true;

    public override bool IsLinearInSas => true;

    public override Entries At(double[] parameters) => (a, b, partials) =>
    {
        if (a != b)
            return 0;
        partials.Add(new Partial(Count == 1 ? 0 : a, 1));
        return parameters[Count == 1 ? 0 : a];
    };

    public override double[] Start(double[] variances, double correlation) =>
        Count == 1 ? [Vectors.Sum(variances) / variances.Length] : variances;
}
