using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// A start for an exact fit whose factor is dear. A whole iterative fit may cost less than one factorization, and ends so near the
/// maximum that one exact step and its check are left.
/// </summary>
internal static class IterativeStart
{
    // In the nanoseconds of Problem.Work: a solve of a dozen steps, for each entry below the leaves.
    private const double SolveWork = 30;
    private const double LeastSaving = 4;

    // Beyond these, the levels are linked too weakly or the likelihood is too flat for it to pay.
    private const int MostSolveSteps = 60, MostSearchSteps = 12;

    public static bool Pays(Problem problem)
    {
        static int Blocks(int vectors) => (vectors + LaneRows.Lanes - 1) / LaneRows.Lanes;
        var (random, solves) = (problem.Products.Random, Blocks(TraceProbes.Batches));
        var entries = (double)random.Order;
        foreach (var group in random.Groups)
            solves += group.Width * Blocks(TraceProbes.VectorsFor(group, TraceProbes.Batches));
        foreach (var coupling in random.Couplings)
            entries += coupling.Values.Length;
        solves += Blocks(problem.Products.Border.Rows) + Blocks(problem.Layout.Residual);
        return !random.HasRelations && problem.Work > LeastSaving * SolveWork * solves * entries;
    }

    /// <summary>A point near the maximum, or failing that the best that was reached from the given one.</summary>
    public static CovariancePoint From(CovariancePoint start, Likelihood exact)
    {
        var random = exact.Problem.Products.Random;
        var solver =
            new IterativeSolver(random, 0, TraceProbes.Batches) { MostSteps = MostSolveSteps, Stalled = () => new GaveUpException() };
        var system = new MixedSystem(exact.Problem, new Workspace(solver, random.Order), exact.System.Cancellation);
        try
        {
            var optimum = new AverageInformation(new IterativeLikelihood(system, exact.Restricted))
                .Minimize(start, path => start = path.Count <= MostSearchSteps ? path[^1].Point : throw new GaveUpException());
            return optimum.Converged ? optimum.Last.Point : start;
        }
        catch (GaveUpException)
        {
            return start;
        }
    }

    private sealed class GaveUpException : Exception;
}
