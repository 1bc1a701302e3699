using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// The degrees of freedom of Satterthwaite (1946), as Giesbrecht and Burns (1985) apply them to one function and
/// Fai and Cornelius (1996) to several.
/// </summary>
internal sealed class Satterthwaite : Approximation
{
    public Satterthwaite(LinearizedFit fit)
        : base(fit)
    {
        Uncertainty = fit.FaceCovariance();
        Obstacle = Uncertainty is null ? $"Satterthwaite's method gives no degrees of freedom, because {Singular}." : null;
    }

    // The statistic is a mean of independent squared t's, and F gets the same expectation.
    protected override TestResult Refer(double wald, Constraint constraint)
    {
        var each = DegreesOfFreedom(SymmetricEigen.VectorsOf(Covariance.Between(constraint.Rows)).T * constraint.Rows);
        var (least, most) = (each.Min(), each.Max());
        var df = most - least <= 1e-6 * most ? each.Average() : least <= 2 ? 2 : 2 + (each.Length / each.Sum(one => 1 / (one - 2)));
        return TestResult.F(wald / constraint.Rank, constraint.Rank, df);
    }
}
