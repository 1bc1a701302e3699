using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>How far an iterative fit may lie from the exact one.</summary>
/// <param name="Criterion">The criterion's standard deviation around its exact value.</param>
/// <param name="Parameters">The estimates' covariance around the exact ones, laid out like W; null where there is no W.</param>
/// <param name="Worst">The largest error of a parameter, in its standard errors.</param>
internal sealed record MonteCarloError(ulong Seed, int Probes, double Criterion, Matrix? Parameters, double? Worst)
{
    /// <summary>
    /// The estimates are where the gradient with sampled traces vanishes, so they miss by H⁻¹ times the traces' error, which the
    /// spread of the batches shows. The tolerance of the search is added. On a boundary every parameter is taken as free, so that
    /// a zero's error says how far from zero it could be.
    /// </summary>
    public static MonteCarloError Of(IterativeLikelihood likelihood, EstimateData estimates, ulong seed)
    {
        var (system, solver, layout) = (likelihood.System, likelihood.Solver, likelihood.Layout);
        var error = new MonteCarloError(seed, solver.Probes, likelihood.CriterionError + likelihood.Tolerance, null, null);
        var fit = new PlainLinearization(system.Problem, estimates, estimates.Expected, system);
        if (!estimates.Converged || fit.ParameterCovariance is not { } expected)
            return error;
        var uncertainty = (estimates.IsOnBoundary ? null : fit.FaceCovariance()) ?? expected;
        var noise = (0.25 * TraceCovariance(system, solver.Traces).Between(uncertainty)).Add(likelihood.Tolerance, uncertainty);

        // The linearized fit's last parameter moves V along itself, where that of the functions is the residual variance.
        var frame = Matrix.Identity(layout.Residual + 1);
        estimates.Point.Parameters(layout).CopyTo(frame.Column(layout.Residual));
        frame = estimates.Variance(system.Products) * frame;
        var toUser = estimates.Point.ToUser(layout) * frame;
        var (own, sampling, worst) = (noise.Between(toUser), expected.Between(toUser), 0.0);
        for (var i = 0; i < own.Rows; i++)
            worst = Math.Max(worst, Math.Sqrt(own[i, i] / sampling[i, i]));
        return error with { Parameters = noise.Between(frame), Worst = worst };
    }

    public string Explain() => $"These estimates are not exact: their traces come from {Probes} random vectors (seed {Seed}). "
        + (Worst is { } worst
            ? FormattableString.Invariant(
                $"The Monte Carlo error of each is at most {Math.Ceiling(1000 * worst) / 10}% of its standard error. ")
            : "Their Monte Carlo error cannot be computed here. ")
        + "No other maximum was sought.";

    // Of the mean of the batches, with a last row and column of zeros.
    private static Matrix TraceCovariance(MixedSystem system, TraceProbes probes)
    {
        const int Batches = TraceProbes.Batches;
        var layout = system.Layout;
        var deviations = new Matrix(Batches, layout.Residual + 1);
        for (var i = 0; i < layout.Residual; i++)
        {
            var g = layout.Terms[layout.Parameters[i].Term].Grouping;
            var (a, b) = layout.Place(i, g)!.Value;
            var sums = probes.Sums[g].Column(a + (b * system.Products.Random.Groups[g].Width));
            var (mean, unit) = (Vectors.Sum(sums) / Batches, (a == b ? 1 : 2) * system.OverRoots(layout.Parameters[i]));
            for (var batch = 0; batch < Batches; batch++)
                deviations[batch, i] = unit * (sums[batch] - mean);
        }

        return 1.0 / (Batches * (Batches - 1)) * (deviations.T * deviations);
    }
}
