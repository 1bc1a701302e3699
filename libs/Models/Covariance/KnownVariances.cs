using Varcomp.Numerics;

namespace Varcomp.Models.Covariance;

/// <summary>Independent levels whose variances are given, as in a meta-analysis.</summary>
/// <param name="variances">One row, with a column for each level.</param>
internal sealed class KnownVariances(Matrix variances) : Structure([])
{
    public override bool IsDiagonal => true;

    public override bool IsLinearInSas => true;

    public override Entries At(double[] parameters) => (a, b, _) => a == b ? variances[0, a] : 0;

    public override double[] Start(double[] variances, double correlation) => [];
}
