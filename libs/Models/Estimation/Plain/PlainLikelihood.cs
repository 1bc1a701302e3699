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
        var (gradient, curvature) = (new double[squares.Length + 1], new Matrix(squares.Length + 1, squares.Length + 1));
        var (last, residualDf) = (squares.Length, (double)DegreesOfFreedom);
        for (var j = 0; j < last; j++)
        {
            var (t, row, column) = Layout.Parameters[j];
            residualDf -= row == column ? traces[j] * system.Point.Spreads[t][row] : 0;
            gradient[j] = traces[j] - (curvature[j, last] = curvature[last, j] = squares[j] / scale);
            Vectors.SetScaled(curvature.Column(j)[..last], 1 / scale, average.Column(j));
        }

        gradient[last] = DegreesOfFreedom - (curvature[last, last] = system.ResidualSquares / scale);
        return new Slope(gradient, curvature, metrics, residualDf, Chart.None);
    }
}
