namespace Varcomp.Models.Covariance;

/// <summary>One correlation for every pair, down to −1/(m − 1).</summary>
internal sealed class CompoundSymmetry(string[] levels, bool homogeneous)
    : ScaledCorrelation(levels, homogeneous, new Role("rho", RoleKind.Correlation) { Lower = -1.0 / Math.Max(1, levels.Length - 1) })
{
    public override bool IsLinearInSas => IsHomogeneous;

    public override long Offset(int level, int first) => IsHomogeneous ? 0 : level;

    protected override Entries Correlation(double[] own) => (_, _, partials) => Power(own[0], 1, 0, partials);

    protected override double StartOf(int index, double correlation) => correlation < 0 ? -correlation * Roles[First].Lower : correlation;
}
