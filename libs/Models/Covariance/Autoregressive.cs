namespace Varcomp.Models.Covariance;

/// <summary>ρ to the power of the lag, which counts levels.</summary>
internal sealed class Autoregressive(string[] levels, bool homogeneous)
    : ScaledCorrelation(levels, homogeneous, new Role("rho", RoleKind.Correlation))
{
    public override bool IsMarkov => true;

    public override long Offset(int level, int first) => IsHomogeneous ? level - first : level;

    protected override Entries Correlation(double[] own) => (a, b, partials) => Power(own[0], a - b, 0, partials);
}
