using Varcomp.Models.Estimation;

namespace Varcomp.Simulations;

/// <summary>How often a fit ends below the best of many starts, on designs made to have several maxima.</summary>
internal static class MaximaStudy
{
    private const int Starts = 40;

    public static void Run(int count)
    {
        Console.WriteLine("| Kind | Designs | Warned of several | Missed by one start | With the scan | With scattered starts too |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- |");
        foreach (var kind in HardDesigns.Kinds)
        {
            var results = Enumerable.Range(0, int.MaxValue).Select(seed => (Seed: seed, Model: Prepare(kind, seed)))
                .Where(one => one.Model.Design.IsEstimable).Take(count / HardDesigns.Kinds.Length).AsParallel()
                .Select(one => Judge(kind, one.Seed, one.Model)).ToList();
            Console.WriteLine($"| {kind} | {results.Count} | {results.Count(one => one.Warned)} | {results.Count(one => one.Lesser)} "
                + $"| {results.Count(one => one.Scanned)} | {results.Count(one => one.Missed)} |");
        }
    }

    private static PreparedModel Prepare(string kind, int seed)
    {
        var (table, formula) = HardDesigns.Create(kind, seed);
        return PreparedModel.Create(table, new ModelSpecification(formula));
    }

    // Odd seeds are fitted by ML. A fit that says it did not converge is no silent miss.
    private static (bool Warned, bool Lesser, bool Scanned, bool Missed) Judge(string kind, int seed, PreparedModel model)
    {
        var (engine, restricted) = (Engine.Of(model.Problem), seed % 2 == 0);
        var fit = Estimator.Estimate(model, new EstimationOptions { Method = restricted ? Method.Reml : Method.Ml }).Data;
        var likelihood = engine.Likelihood(restricted, default);
        var first = new AverageInformation(likelihood).Minimize(engine.Start());
        var scanned = GlobalSearch.Improve(likelihood, first, budget: 0);
        var best = Math.Min(fit.Criterion!.Value, HardDesigns.BestOf(Starts, model.Problem, restricted));
        var missed = fit.Converged && fit.Criterion > best + 1e-3;
        if (missed || !fit.Converged)
            Console.Error.WriteLine($"{kind} {seed}: {fit.Ending}, {fit.Criterion - best:0.000} above the best");
        bool Misses(Optimum one) => one.Converged && one.Last.Criterion > best + 1e-3;
        return (fit.Rivals.Length > 0, Misses(first), Misses(scanned), missed);
    }
}
