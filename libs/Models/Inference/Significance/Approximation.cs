using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>A covariance for the coefficients with its reference distributions. This class itself gives the asymptotic ones.</summary>
internal class Approximation(LinearizedFit fit)
{
    public const string Singular = "the information on the variance components is singular at these estimates";

    public LinearizedFit Fit => fit;

    /// <summary>At unit residual variance.</summary>
    public Matrix Covariance { get; protected init; } = fit.Covariance;

    /// <summary>Why there are no p-values; null if there are.</summary>
    public string? Obstacle { get; protected init; }

    /// <summary>The W behind the degrees of freedom; null if they are infinite.</summary>
    protected Matrix? Uncertainty { get; init; }

    public static Approximation Of(DfMethod method, LinearizedFit fit) => method switch
    {
        DfMethod.Satterthwaite => new Satterthwaite(fit),
        DfMethod.KenwardRoger => new KenwardRoger(fit, asSas: false),
        DfMethod.KenwardRogerSas => new KenwardRoger(fit, asSas: true),
        _ => new Approximation(fit),
    };

    /// <summary>For each row l, 2v²/(g'Wg) with v = lΦl' and g its gradient.</summary>
    public virtual double[] DegreesOfFreedom(Matrix rows)
    {
        if (Uncertainty is not { } uncertainty)
            return Vectors.Filled(rows.Rows, double.PositiveInfinity);
        var spread = rows * fit.Covariance;
        var gradients = new Matrix(rows.Rows, uncertainty.Rows);
        for (var i = 0; i < gradients.Columns; i++)
            (spread * fit.Sensitivities[i]).RowDots(spread).CopyTo(gradients.Column(i));
        double[] df = spread.RowDots(rows), variances = (gradients * uncertainty).RowDots(gradients);
        for (var row = 0; row < df.Length; row++)
            df[row] = 2 * df[row] * df[row] / variances[row];
        return df;
    }

    public TestResult Test(Constraint constraint) =>
        Obstacle is null ? Refer(constraint.Wald(fit, Covariance), constraint) : TestResult.None(constraint.Rank, Obstacle);

    protected virtual TestResult Refer(double wald, Constraint constraint) => TestResult.ChiSquare(wald, constraint.Rank);
}
