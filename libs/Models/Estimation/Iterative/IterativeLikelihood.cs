using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The plain likelihood with a sampled determinant and sampled traces. The two disagree a little, so the estimates are where the
/// gradient vanishes, and the criterion only guards long steps.
/// </summary>
internal sealed class IterativeLikelihood(MixedSystem system, bool restricted) : PlainLikelihood(system, restricted)
{
    // A fall of the criterion that puts a point within a three-hundredth of a standard error.
    private const double Near = 1e-5;

    public IterativeSolver Solver => (IterativeSolver)System.Solver;

    /// <summary>At the current point.</summary>
    public double CriterionError
    {
        get
        {
            var logs = Solver.Logs;
            var deviations = Vectors.Combine(logs, -Vectors.Sum(logs) / logs.Length, Vectors.Filled(logs.Length, 1));
            return Vectors.Norm(deviations) / Math.Sqrt(logs.Length * (logs.Length - 1.0));
        }
    }

    /// <summary>Conjugate gradients stop some digits short of what a factor gives.</summary>
    public override double Rounding => 100 * base.Rounding;

    public override double Noise => base.Noise + 0.2 + CriterionError;

    public override double Tolerance => Math.Max(base.Tolerance, Near);
}
