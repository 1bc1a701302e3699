using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Models.Inference;
using Varcomp.Models.Simulation;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>
/// The parametric bootstrap: percentile intervals from refits to responses drawn from the fit, and a likelihood-ratio test
/// against responses drawn from the ML fit under a hypothesis.
/// </summary>
public sealed class Bootstrap
{
    // Stands for an infinite value, since an outcome that is not finite means none.
    private const double Far = 1e300;

    private readonly FittedModel _fit;
    private readonly EstimationOptions? _refit;
    private readonly Tester? _tester;
    private readonly ulong _seed;
    private readonly IReadOnlyList<Derivation> _derivations;

    // Those of the components, then those of the derivations.
    private readonly Target[] _targets;

    /// <param name="refit">For intervals, the options that the fit was made with; null for no intervals.</param>
    /// <param name="hypothesis">Null for no test.</param>
    public Bootstrap(FittedModel fit, EstimationOptions? refit, Hypothesis? hypothesis, ulong seed)
        : this(fit, refit, hypothesis, seed, [])
    {
    }

    /// <summary>With intervals for some functions of the components too.</summary>
    public Bootstrap(FittedModel fit, EstimationOptions? refit, Hypothesis? hypothesis, ulong seed, IReadOnlyList<Derivation> derivations)
    {
        (_fit, _refit, _seed, _derivations) = (fit, refit, seed, derivations);
        fit.Estimates.Data.RequireFactor("A bootstrap", "intervals");
        OutcomeSampler.Check(Problem);
        _targets = refit is null
            ? []
            : [.. Target.All(Problem, fit.Fits.Functions(fit.Estimates.Data)), .. derivations.Select(one => one.Target(Problem))];
        _tester = hypothesis is null
            ? null
            : new Tester(Problem, hypothesis.Resolve(fit.Model.Data.Fixed), manyResponses: true, Cancellation);
    }

    private Problem Problem => _fit.Model.Problem;

    private CancellationToken Cancellation => _fit.Fits.Cancellation;

    // A replicate holds the variances, total and shares, the likelihood ratio, then any further targets, which format 1 lacks.
    private int Ratio => _refit is null ? 0 : (2 * _fit.Components.Count) + 1;

    /// <summary>Computes some of the replicates on all cores. Each depends only on the seed and its number.</summary>
    public Replicates Run(int first, int count, IProgress<int>? progress = null)
    {
        // In a linear model, neither the estimates of the variances nor the ratio depend on the coefficients that are free.
        var engine = Engine.Of(Problem);
        var fitted = Population.At(Problem.Products, _fit.Fits.Own, engine.Coefficients(_fit.Fits.Own) ?? Problem.Products.LeastSquares);
        var underNull = _tester?.Constrained(Problem.Products) is { } constrained
            ? Population.At(constrained.Problem.Products, constrained.Own,
                _tester.Constraint.Solution(engine.Coefficients(constrained.Own)))
            : null;
        return Replicates.Run(Problem, first, count, _targets.Length + 1, progress, (sampler, number, outcome) =>
        {
            if (_refit is not null
                && sampler.Fit(fitted, new RandomStream(_seed, 2UL * (ulong)number), _refit) is { Own.Converged: true } fits)
            {
                var functions = fits.Functions(fits.Own);
                foreach (var (index, target) in _targets.Index())
                    outcome[Entry(index)] = Math.Clamp(Math.Clamp(target.Of(functions).Value, target.Lower, target.Upper), -Far, Far);
            }

            if (underNull is not null)
            {
                var random = new RandomStream(_seed, (2UL * (ulong)number) + 1);
                var ml = sampler.Fit(underNull, random, new EstimationOptions { Method = Method.Ml });
                outcome[Ratio] = _tester!.Run(TestMethod.Lrt, ml).Statistic ?? double.NaN;
            }
        }, Cancellation);
    }

    public ComponentIntervals Intervals(Replicates replicates, double level = 0.95) => new(
        _fit, Percentiles(replicates, level)[..^_derivations.Count], [Account("intervals", replicates, Finite(replicates, 0).Length)]);

    public DerivedFigures Derived(Replicates replicates, double level = 0.95)
    {
        var limits = Percentiles(replicates, level)[^_derivations.Count..];
        return new(_fit, _derivations, _targets[^_derivations.Count..], limits, IntervalMethod.Bootstrap);
    }

    /// <summary>The observed ratio counts as one of the replicates, so the p-value is never zero (Davison and Hinkley, 1997).</summary>
    public TestResult Test(Replicates replicates)
    {
        var tester = _tester ?? throw new InvalidOperationException("This bootstrap was made without a hypothesis.");
        var observed = tester.Run(TestMethod.Lrt, _fit.Fits);
        var ratios = Finite(replicates, Ratio);
        return observed.Statistic is not { } statistic ? observed : observed with
        {
            PValue = ratios.Length == 0 ? null : (1.0 + ratios.Count(ratio => ratio >= statistic)) / (1 + ratios.Length),
            Note = Account("test", replicates, ratios.Length),
        };
    }

    // Linear between order statistics, as R's default.
    private static double Percentile(double[] sorted, double below)
    {
        var place = below * (sorted.Length - 1);
        return double.Lerp(sorted[(int)Math.Floor(place)], sorted[(int)Math.Ceiling(place)], place % 1);
    }

    // An infinite value keeps its rank, so that a limit among such values is missing and not too near.
    private Interval[] Percentiles(Replicates replicates, double level)
    {
        if (_refit is null)
            throw new InvalidOperationException("This bootstrap was made without intervals.");
        var tail = (1 - Limits.Probability(level, "level")) / 2;
        static double? Limit(double[] sorted, double below) =>
            sorted.Length > 0 && Percentile(sorted, below) is var limit && Math.Abs(limit) < Far / 1e100 ? limit : null;
        return [.. Enumerable.Range(0, _targets.Length).Select(index => Finite(replicates, Entry(index)).Order().ToArray())
            .Select(sorted => new Interval(Limit(sorted, tail), Limit(sorted, 1 - tail)))];
    }

    private int Entry(int target) => target < Ratio ? target : target + 1;

    private double[] Finite(Replicates replicates, int entry) => replicates.Width != Ratio + 1
        ? replicates.Finite(entry, _targets.Length + 1)
        : entry <= Ratio ? replicates.Finite(entry, Ratio + 1) : [];

    private string Account(string what, Replicates replicates, int used) =>
        $"The bootstrap {what} used {Words.Count(used, "replicate")} from seed {_seed}"
        + (used < replicates.Count ? $"; {replicates.Count - used} more did not converge and were left out." : ".");
}
