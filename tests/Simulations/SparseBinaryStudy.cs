using Varcomp.Models.Estimation;

namespace Varcomp.Simulations;

/// <summary>Whether each sparse yes-or-no design converges or names its cause, and whether other starts find a better maximum.</summary>
internal static class SparseBinaryStudy
{
    public static void Run(int count)
    {
        var results = Enumerable.Range(0, count).AsParallel().AsOrdered().Select(Judge).ToList();
        Console.WriteLine("| Ending | Designs | On a boundary | Warned of Laplace | Another start does better | Mean iterations |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- |");
        foreach (var same in results.GroupBy(one => one.Ending).OrderByDescending(same => same.Count()))
        {
            Console.WriteLine($"| {same.Key} | {same.Count()} | {same.Count(one => one.Boundary)} | {same.Count(one => one.Warned)} "
                + $"| {same.Count(one => one.Beaten)} | {same.Average(one => one.Iterations):0.0} |");
        }
    }

    private static (string Ending, bool Boundary, bool Warned, bool Beaten, int Iterations) Judge(int seed)
    {
        var model = SparseBinary.Create(seed);
        var (ending, fit) = SparseBinary.Judge(model);
        if (ending == SparseBinary.Unexplained)
            Console.Error.WriteLine($"{seed}: {fit!.Estimates.Data.Ending} at {string.Join(", ", fit.Variances())}");
        if (fit is not { Converged: true })
            return (ending, false, false, false, fit?.Iterations ?? 0);

        // The usual start's variances, ten times smaller and ten times larger.
        var (engine, beaten) = (Engine.Of(model.Problem), false);
        var start = engine.Start();
        foreach (var factor in (double[])[0.1, 10])
        {
            var scaled =
                start with { Spreads = Array.ConvertAll(start.Spreads, spreads => Array.ConvertAll(spreads, one => factor * one)) };
            var other = new AverageInformation(engine.Likelihood(restricted: false, default)).Minimize(scaled);
            if (!other.Converged || other.Last.Criterion > fit.Criterion - 1e-3)
                continue;
            beaten = true;
            Console.Error.WriteLine($"{seed}: {fit.Criterion - other.Last.Criterion:0.000} better at "
                + $"{string.Join(", ", Estimator.Variances(model.Problem, other.Last))} than at {string.Join(", ", fit.Variances())}");
        }

        return (ending, fit.IsOnBoundary, fit.Findings.Any(finding => finding.Code == "LAPLACE_POOR"), beaten, fit.Iterations);
    }
}
