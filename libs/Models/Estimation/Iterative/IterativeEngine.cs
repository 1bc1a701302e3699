using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>A plain model whose equations are solved without a factor, for groupings that cross with very many levels.</summary>
internal sealed class IterativeEngine(Problem problem, ulong seed, int probes) : PlainEngine(problem)
{
    // The Monte Carlo error, in standard errors, that more probes are taken to reach.
    private const double Aim = 0.025;
    private const int MostProbes = 1024;
    private const int MostSteps = 3000;

    public static InputException Lacks(string what, string field) =>
        new($"{what} needs an exact factor, which --algorithm iterative does not have.") { Field = field };

    /// <summary>The working memory of a fit. Nothing here may ask for the problem's pattern, whose analysis is the factor's.</summary>
    public static double Bytes(Problem problem) => IterativeSolver.Bytes(problem.Products.Random, Environment.ProcessorCount)
        + (8.0 * problem.Products.Random.Order * ((5 * problem.Products.Border.Rows) + (3 * problem.Layout.Residual)));

    /// <summary>Fits with few probes, and goes on from there with as many as its own error calls for.</summary>
    public static EstimateData Estimate(
        Problem problem, EstimationOptions options, CovariancePoint? prior, Action<List<Visit>>? report, CancellationToken cancellation)
    {
        if (problem.Layout.Terms.Length == 0)
            throw new InputException("A model without random terms needs no --algorithm iterative.") { Field = "algorithm" };
        List<Visit> earlier = [];
        for (var (start, probes) = (prior ?? Starts.Interior(problem), TraceProbes.Batches); ;)
        {
            var system = new IterativeEngine(problem, options.Seed, probes).System(cancellation);
            var likelihood = new IterativeLikelihood(system, restricted: options.Method == Method.Reml);
            var optimum = new AverageInformation(likelihood).Minimize(start, path => report?.Invoke([.. earlier, .. path]));

            // The last probes are then still those of the estimates.
            if (optimum.Converged && (optimum.Path.Count > 1 || problem.Layout.Covariances is []))
                optimum.Path[^1] = optimum.Last with { Point = system.Point };
            var estimates = Estimator.FromOptimum(problem, options, optimum with { Path = [.. earlier, .. optimum.Path] });
            if (estimates.Ending is not (Ending.ResidualVanished or Ending.OutOfDigits))
                estimates.Expected = new Information(system, estimates.Point, estimates.Restricted).Expected;
            var error = MonteCarloError.Of(likelihood, estimates, options.Seed);
            if (error.Worst is not (> Aim and var worst) || probes == MostProbes)
                return estimates with { MonteCarlo = error };
            var batches = Math.Ceiling(1.5 * Math.Pow(worst / Aim, 2) * probes / TraceProbes.Batches);
            (start, probes) = (estimates.Point, (int)Math.Min(MostProbes, batches * TraceProbes.Batches));
            earlier.AddRange(optimum.Path[..^1]);
        }
    }

    protected override MixedSystem System(CancellationToken cancellation)
    {
        var random = Problem.Products.Random;
        Limits.CheckMemory(Bytes(Problem), (double)random.Order * Problem.Products.Border.Rows, "The iterative method");
        var solver = new IterativeSolver(random, seed, probes) { MostSteps = MostSteps, Stalled = Stalled };
        return new MixedSystem(Problem, new Workspace(solver, random.Order), cancellation);
    }

    private static InputException Stalled() => new(
        $"--algorithm iterative did not solve the equations in {MostSteps} steps: the levels are linked too weakly for it, as in a chain, "
        + "or the residual variance is nearly zero. Try --algorithm auto, since weak links keep the factor small.")
    { Field = "algorithm" };
}
