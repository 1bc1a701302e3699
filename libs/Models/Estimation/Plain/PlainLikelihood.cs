using Varcomp.Models.Covariance;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>The likelihood of independent residuals with one variance, from the cross products alone.</summary>
internal class PlainLikelihood(MixedSystem system, bool restricted) : Likelihood(system.Problem, restricted)
{
    public override MixedSystem System => system;

    public override bool ProfilesScale => true;

    public override double Scale => system.ResidualSquares / DegreesOfFreedom;

    public override double Evaluate(CovariancePoint point)
    {
        system.Factor(point);
        return At(Scale);
    }

    public override double At(double scale) => system.Criterion(scale, Restricted);

    /// <summary>The exact gradient tr(S·G_i) − y'PG_iPy/σ². Along the logarithm of σ², V moves by V itself.</summary>
    public override Slope Derive(double scale)
    {
        var squares = system.Squares();
        var average = system.AverageProducts();
        var traces = system.Traces(Restricted, out var metrics);
        double[] gradient = [.. Vectors.Combine(traces, -1 / scale, squares), DegreesOfFreedom - (system.ResidualSquares / scale)];
        var curvature = 1 / scale * Bordered(average, [.. squares, system.ResidualSquares]);
        return new Slope(gradient, curvature, metrics, DegreesOfFreedom - Vectors.Dot(traces, system.Point.Parameters(Layout)), Chart.None);
    }
}
