using MathNet.Numerics.Distributions;

namespace Varcomp.Models.Tests.Support;

/// <summary>
/// A generalized likelihood from MathNet's densities and their differences, with an n-by-n covariance G of the linear predictor.
/// It shares no formula with the product.
/// </summary>
internal sealed class LaplaceOracle(ResponseFamily family, LinkFunction link, double[] y, double[] trials, double[] weights)
{
    private const double Step = 5e-3;

    public static double Mean(LinkFunction link, double eta) => link switch
    {
        LinkFunction.Logit => 1 / (1 + Math.Exp(-eta)),
        LinkFunction.Probit => Normal.CDF(0, 1, eta),
        LinkFunction.Cloglog => 1 - Math.Exp(-Math.Exp(eta)),
        _ => Math.Exp(eta),
    };

    public double LogDensity(int row, double eta, double dispersion) => weights[row] * family switch
    {
        ResponseFamily.Binomial => MathNet.Numerics.SpecialFunctions.BinomialLn((int)trials[row], (int)y[row])
            + (y[row] == 0 ? 0 : y[row] * Math.Log(Mean(link, eta)))
            + (y[row] == trials[row] ? 0 : (trials[row] - y[row]) * LogOther(eta)),
        ResponseFamily.Poisson => Poisson.PMFLn(Math.Exp(eta), (int)y[row]),
        ResponseFamily.NegativeBinomial => NegativeBinomial.PMFLn(1 / dispersion, 1 / (1 + (dispersion * Math.Exp(eta))), (int)y[row]),
        _ => Gamma.PDFLn(1 / dispersion, 1 / (dispersion * Math.Exp(eta)), y[row]),
    };

    /// <summary>−2 log p(y | f) + f'G⁻¹f + log det(I + WG) at the mode f = G·a, and that mode.</summary>
    public (double Criterion, Vec Mode) Laplace(Vec mean, Dense covariance, double dispersion)
    {
        var pull = Vec.Build.Dense(y.Length);
        for (var count = 0; count < 100; count++)
        {
            var mode = covariance * pull;
            Vec At(int steps) => Vec.Build.Dense(y.Length, row => LogDensity(row, mean[row] + mode[row] + (steps * Step), dispersion));
            Vec centre = At(0), above = At(1), below = At(-1), top = At(2), bottom = At(-2);
            var curvature = (top + bottom + (30 * centre) - (16 * (above + below))) / (12 * Step * Step);
            var factor = (Dense.Build.DenseIdentity(y.Length) + (Dense.Build.DiagonalOfDiagonalVector(curvature) * covariance)).LU();
            var change = factor.Solve((((8 * (above - below)) - top + bottom) / (12 * Step)) - pull);
            var size = (covariance * change).AbsoluteMaximum();
            if (size < 1e-9)
                return ((-2 * centre.Sum()) + (pull * mode) + Math.Log(factor.Determinant), mode);
            pull += change / Math.Max(1, size);
        }

        throw new InvalidOperationException("The oracle found no mode.");
    }

    /// <summary>−2 log-likelihood with an effect of this variance times z for each level, by the trapezoid rule.</summary>
    public double Integrated(Vec mean, int[] levels, double[] z, double variance, double dispersion) =>
        -2 * Enumerable.Range(0, y.Length).GroupBy(row => levels[row]).Sum(double (rows) =>
            Math.Log(Enumerable.Range(-200, 401).Sum(double (k) => 0.04 * Normal.PDF(0, 1, 0.04 * k)
                * Math.Exp(rows.Sum(double (row) => LogDensity(row, mean[row] + (0.04 * k * Math.Sqrt(variance) * z[row]), dispersion))))));

    private double LogOther(double eta) => link == LinkFunction.Cloglog ? -Math.Exp(eta) : Math.Log(Mean(link, -eta));
}
