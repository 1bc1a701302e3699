using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// The covariance Φ + 2Λ and the scaled F of Kenward and Roger (1997). SAS also subtracts their term in the second derivatives
/// of V, which depends on the choice of parameters, and takes W from the observed information in every model.
/// </summary>
internal sealed class KenwardRoger : Approximation
{
    public KenwardRoger(LinearizedFit fit, bool asSas)
        : base(fit)
    {
        if (fit.Estimates.Method != Method.Reml)
        {
            Obstacle =
                $"Kenward-Roger needs REML estimates, and this fit is by {Words.Name(fit.Estimates.Method)}; refit with --method reml.";
            return;
        }

        if ((asSas ? fit.FaceCovariance() : fit.ParameterCovariance) is not { } uncertainty)
        {
            Obstacle = $"Kenward-Roger gives no degrees of freedom, because {Singular}.";
            return;
        }

        var adjusted = fit.Covariance.Copy().Add(2, asSas ? fit.Inflation(uncertainty) : fit.Inflation());
        if (asSas && (fit.SecondDerivatives(uncertainty) is not { } second
            || !new Cholesky(adjusted.Add(-0.5, second.Between(fit.Covariance))).HasFullRank))
        {
            Obstacle = "SAS's form of Kenward-Roger gives no valid covariance here, since the parameters are too poorly known; "
                + "use --df kenward-roger.";
            return;
        }

        (Uncertainty, Covariance) = (uncertainty, adjusted);
    }

    protected override TestResult Refer(double wald, Constraint constraint)
    {
        var (changes, uncertainty) = (constraint.RelativeChanges(Fit), Uncertainty!.Value);
        double a1 = 0, a2 = 0, r = constraint.Rank;
        for (var i = 0; i < changes.Length; i++)
        {
            for (var j = 0; j < changes.Length; j++)
            {
                a1 += uncertainty[i, j] * changes[i].Trace() * changes[j].Trace();
                a2 += uncertainty[i, j] * changes[i].Inner(changes[j]);
            }
        }

        // Here the test is the exact one, where the general formulas can come to zero over zero.
        if (a1 >= (1 - 1e-9) * r * a2)
            return TestResult.F(wald / r, r, 2 * r / a2);
        var b = (a1 + (6 * a2)) / (2 * r);
        var g = (((r + 1) * a1) - ((r + 4) * a2)) / ((r + 2) * a2);
        var unit = b / ((3 * r) + (2 * (1 - g)));
        var rho = Math.Pow((1 - (a2 / r)) / (1 - ((r - g) * unit)), 2) * (1 + (g * unit)) / (1 - ((r + 2 - g) * unit)) / r;
        var df = 4 + ((r + 2) / ((r * rho) - 1));
        var scale = Math.Abs(df - 2) < 0.01 ? 1 : df * (1 - (a2 / r)) / (df - 2);
        return df > 0 && scale > 0 && double.IsFinite(df * scale)
            ? TestResult.F(scale * wald / r, r, df)
            : TestResult.None(constraint.Rank,
                "No F distribution matches the moments of the Kenward-Roger statistic here; the design has too few levels for it.");
    }
}
