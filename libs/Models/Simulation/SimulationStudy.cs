using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Models.Inference;
using Varcomp.Models.Simulation;
using Varcomp.Numerics;

namespace Varcomp.Models;

public sealed record SimulationOptions
{
    /// <summary>How each replicate is fitted.</summary>
    public EstimationOptions Estimation { get; init; } = new();

    /// <summary>Null to study the components alone.</summary>
    public Hypothesis? Hypothesis { get; init; }

    /// <summary>For a generalized model, Wald's test stands in for the default.</summary>
    public IReadOnlyList<TestMethod> Tests { get; init; } = [TestMethod.Satterthwaite];

    public double Alpha { get; init; } = 0.05;

    /// <summary>The intervals whose coverage is counted.</summary>
    public IntervalMethod Intervals { get; init; } = IntervalMethod.Satterthwaite;

    public double Level { get; init; } = 0.95;

    public ulong Seed { get; init; } = 1;
}

/// <param name="RejectionRate">Over all replicates: one without a p-value does not reject.</param>
/// <param name="Undecided">The replicates without a p-value.</param>
/// <param name="Verdict">
/// When the hypothesis is true, "conservative", "controlled" or "liberal" by Bradley's (1978) band; else empty.
/// </param>
public sealed record SimulatedTest(TestMethod Method, double RejectionRate, double StandardError, int Undecided, string Verdict);

/// <summary>Over the replicates whose own fit converged. A structure's parameters follow the components, named by the term.</summary>
/// <param name="Coverage">
/// An interval that lacks its upper limit covers only a true zero, unless Satterthwaite's limit above a positive estimate is just too
/// large to give.
/// </param>
public sealed record SimulatedComponent(string Group, string Term, double Truth, double Mean, double RootMeanSquareError, double Coverage)
{
    public double Bias => Mean - Truth;
}

/// <param name="Converged">The replicates in which the fit, and each that the tests need, converged.</param>
/// <param name="HypothesisHolds">Whether rejection rates are sizes rather than powers.</param>
public sealed record SimulationSummary(
    int Replicates, int Converged, int OnBoundary, double MeanIterations, bool HypothesisHolds,
    IReadOnlyList<SimulatedTest> Tests, IReadOnlyList<SimulatedComponent> Components);

/// <summary>A Monte Carlo study of a design. Its analysis is shared by all replicates, whose cost does not depend on the rows.</summary>
public sealed class SimulationStudy
{
    // A replicate holds these, each test's p-value, then each component's estimate and whether it was covered.
    private const int ConvergedEntry = 0, BoundaryEntry = 1, IterationsEntry = 2, FirstTest = 3;

    private readonly Problem _design;
    private readonly Population _population;
    private readonly SimulationOptions _options;
    private readonly Tester? _tester;
    private readonly IReadOnlyList<TestMethod> _tests;
    private readonly (string Group, string Term, double Value)[] _truth;
    private readonly Target[] _targets;
    private readonly CancellationToken _cancellation;

    /// <exception cref="InputException">The design cannot be estimated, or the scenario or options do not suit it.</exception>
    public SimulationStudy(PreparedModel design, Scenario scenario, SimulationOptions options, CancellationToken cancellation = default)
    {
        (_design, _population, _options, _cancellation) = (design.Problem, Population.Of(design, scenario), options, cancellation);
        options.Estimation.Validate();
        Limits.Probability(options.Alpha, "alpha");
        Limits.Probability(options.Level, "level");
        _tester = options.Hypothesis is null
            ? null
            : new Tester(_design, options.Hypothesis.Resolve(design.Data.Fixed), manyResponses: true, cancellation);
        var isLinear = _design.Products.Outcomes is null;
        _tests = _tester is null ? [] : isLinear || options.Tests is not [TestMethod.Satterthwaite] ? options.Tests : [TestMethod.WaldMl];
        OutcomeSampler.Check(_design);
        Estimator.Check(Engine.Of(_design), options.Estimation.For(_design.Products.Family));
        var functions = Engine.Of(_design).Functions(_population.Point, _population.Variance);
        var (targets, variances) = (Target.All(_design, functions), design.PlannedVariances(scenario.Variances));
        _targets = [.. targets[..variances.Count], .. targets[^functions.Figures.Length..]];
        _truth =
        [
            .. _design.Layout.Variances.Select(_design.Layout.Name).Zip(variances, (name, value) => (name.Group, name.Term, value)),
            .. functions.Figures.Select(one => (one.Group, one.By.Length > 0 ? $"{one.Name} in {one.By}" : one.Name, one.Function.Value)),
        ];
        if (_tests.Contains(TestMethod.Bootstrap) || options.Intervals == IntervalMethod.Bootstrap)
        {
            throw new InputException("A simulation cannot bootstrap within each replicate; choose another method.")
            { Field = "test_methods" };
        }
    }

    private int FirstComponent => FirstTest + _tests.Count;

    private int Width => FirstComponent + (2 * _truth.Length);

    /// <summary>Computes some of the replicates on all cores. Each depends only on the seed and its number.</summary>
    public Replicates Run(int first, int count, IProgress<int>? progress = null) =>
        Replicates.Run(_design, first, count, Width, progress, Trial, _cancellation);

    public SimulationSummary Summarize(Replicates replicates)
    {
        double[] Entry(int index) => replicates.Finite(index, Width);
        var negligible = (1e-6 * Math.Sqrt(_population.Variance)) + (1e-14 * Vectors.Norm(_population.Mean));
        var holds = _tester is not null && Vectors.Norm(_tester.Constraint.Departure(_population.Mean)) <= negligible;
        List<SimulatedComponent> components = [];
        foreach (var (k, (group, term, truth)) in _truth.Index())
        {
            var estimates = Entry(FirstComponent + (2 * k));
            if (estimates.Length == 0)
                continue;
            var error = Math.Sqrt(estimates.Average(estimate => Math.Pow(estimate - truth, 2)));
            var coverage = Entry(FirstComponent + (2 * k) + 1).Average();
            components.Add(new SimulatedComponent(group, term, truth, estimates.Average(), error, coverage));
        }

        return new SimulationSummary(
            replicates.Count, (int)Entry(ConvergedEntry).Sum(), (int)Entry(BoundaryEntry).Sum(), Entry(IterationsEntry).Average(), holds,
            [.. _tests.Select((method, k) => Summarize(method, Entry(FirstTest + k), replicates.Count, holds))], [.. components]);
    }

    private SimulatedTest Summarize(TestMethod method, double[] pValues, int count, bool holds)
    {
        var rate = (double)pValues.Count(p => p <= _options.Alpha) / count;
        var ratio = Math.Round(rate / _options.Alpha, 9);
        var verdict = !holds || pValues.Length == 0 ? "" : ratio < 0.5 ? "conservative" : ratio <= 1.5 ? "controlled" : "liberal";
        return new SimulatedTest(method, rate, Math.Sqrt(rate * (1 - rate) / count), count - pValues.Length, verdict);
    }

    private void Trial(ResponseSampler sampler, int number, Span<double> outcome)
    {
        var fits = sampler.Fit(_population, new RandomStream(_options.Seed, (ulong)number), _options.Estimation);
        for (var k = 0; k < _tests.Count; k++)
            outcome[FirstTest + k] = _tester!.Run(_tests[k], fits).PValue ?? double.NaN;
        if (fits.Own.Converged)
        {
            var functions = fits.Functions(fits.Own);
            var intervals = ComponentIntervals.Compute(fits, _options.Intervals, _options.Level, _targets);
            for (var k = 0; k < _truth.Length; k++)
            {
                var estimate = outcome[FirstComponent + (2 * k)] = _targets[k].Of(functions).Value;
                var missing = estimate > 0 && _options.Intervals == IntervalMethod.Satterthwaite ? double.PositiveInfinity : 0;
                var covers = intervals[k].Lower <= _truth[k].Value && _truth[k].Value <= (intervals[k].Upper ?? missing);
                outcome[FirstComponent + (2 * k) + 1] = covers ? 1 : 0;
            }
        }

        outcome[ConvergedEntry] = fits.Converged ? 1 : 0;
        outcome[BoundaryEntry] = fits.Own.IsOnBoundary ? 1 : 0;
        outcome[IterationsEntry] = Math.Max(0, fits.Own.History.Length - 1);
        fits.Release();
    }
}
