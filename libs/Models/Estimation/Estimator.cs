using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>Estimates a prepared model's variance parameters.</summary>
public static class Estimator
{
    // A residual variance cut at zero leaves V singular; this share of the largest variance gives the limit to eight digits.
    private const double VanishingResidual = 1e-8;

    /// <exception cref="InputException">The design cannot be estimated, or the options do not suit it.</exception>
    public static Estimates Estimate(
        PreparedModel model, EstimationOptions? options = null, IProgress<IterationProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        (options ??= new EstimationOptions()).Validate();
        model.RequireEstimable();
        if (model.Data.Response is null)
            throw new InputException("This model was prepared as a design, without its response.");
        Action<List<Visit>>? report = progress is null
            ? null
            : path => progress.Report(new IterationProgress(path.Count - 1, path[^1].Criterion));
        return new Estimates(Estimate(model.Problem, options, report, cancellation) with { Owner = model.Data.Fingerprint });
    }

    internal static EstimateData Estimate(
        Problem problem, EstimationOptions options, Action<List<Visit>>? report, CancellationToken cancellation)
    {
        var engine = Engine.Of(problem);
        Check(engine, options = options.For(problem.Products.Family));
        var prior = options.Prior is null ? null : engine.Assume(options.Prior, "prior").Point;
        switch (options.Method)
        {
            case Method.Minque0:
                return FromMoments(problem, options.Method, problem.Synthesis.Solve(problem.Products), []);
            case Method.Minque:
                return Minque(new MixedSystem(problem, cancellation), prior);
            case Method.Anova:
                var (table, solution) = Henderson.Solve(new MixedSystem(problem, cancellation));
                return FromMoments(problem, options.Method, solution, table);
        }

        if (options.Algorithm == Algorithm.Iterative)
            return IterativeEngine.Estimate(problem, options, prior, report, cancellation);
        var likelihood = engine.Likelihood(restricted: options.Method == Method.Reml, cancellation);
        var optimum = options.Algorithm switch
        {
            Algorithm.Scoring => Score(likelihood, prior ?? Starts.Synthesis(problem), report),
            Algorithm.OneStep => new FisherScoring(likelihood).OneStep(prior ?? Starts.Synthesis(problem)),
            _ => engine.Maximize(likelihood, prior, report),
        };
        likelihood.System.Release();
        return FromOptimum(problem, options, optimum);
    }

    /// <exception cref="InputException">Rounding left no criterion there.</exception>
    internal static EstimateData FromOptimum(Problem problem, EstimationOptions options, Optimum optimum)
    {
        if (!double.IsFinite(optimum.Last.Criterion))
        {
            throw new InputException("The residual variance is too small beside the others to compute the likelihood; "
                + "check --prior, and that replicates differ.");
        }

        var history = new Iteration[optimum.Path.Count];
        for (var i = 0; i < history.Length; i++)
            history[i] = new Iteration(i, optimum.Path[i].Criterion, Variances(problem, optimum.Path[i]), optimum.Path[i].Shortenings);
        var last = optimum.Last;
        return new(options.Method, options.Algorithm, optimum.Ending, last.Point, last.Scale, last.Criterion, history, null, [])
        {
            Ends = optimum.Ends,
            Rivals = optimum.Rivals,
        };
    }

    /// <summary>Refuses a method that does not apply to a kind of model.</summary>
    internal static void Check(Engine engine, EstimationOptions options)
    {
        if (engine.WhyNoMoments is not { } cause || options is { IsLikelihood: true, Algorithm: Algorithm.Auto })
            return;
        throw options.IsLikelihood
            ? new InputException($"A model with {cause} is fitted by --algorithm auto only.") { Field = "algorithm" }
            : new InputException($"{Words.Name(options.Method)} cannot fit a model with {cause}; use reml or ml.") { Field = "method" };
    }

    /// <summary>The components at a point on the way.</summary>
    internal static double[] Variances(Problem problem, Visit visit) =>
        Engine.Of(problem).Functions(visit.Point, visit.Scale * Math.Pow(problem.Products.ResponseScale, 2)).Variances();

    // Scoring finds the nearest maximum, so it starts again from any better one.
    private static Optimum Score(Likelihood likelihood, CovariancePoint start, Action<List<Visit>>? report)
    {
        var first = new FisherScoring(likelihood).Minimize(start, report);
        if (!first.Converged)
            return first;
        likelihood.Evaluate(first.Last.Point);
        var best = GlobalSearch.Improve(likelihood, first);
        return best.Path == first.Path ? best : new FisherScoring(likelihood).Minimize(best.Last.Point) with { Rivals = best.Rivals };
    }

    // Without a prior, every conditioned column starts with the residual's variance.
    private static EstimateData Minque(MixedSystem system, CovariancePoint? prior)
    {
        var point = prior ?? Starts.Uniform(system.Layout, 1);
        var information = new Information(system, point, restricted: true, precise: true);
        if (Information.Covariance(information.Expected) is not { } covariance)
        {
            throw new InputException("At this prior the components cannot be told apart within rounding error; use less extreme ratios.")
            { Field = "prior" };
        }

        var solution = system.Layout.Congruence(point.Axes) * Vectors.Scaled(0.5, covariance * information.Squares);
        var estimates = FromMoments(system.Problem, Method.Minque, solution, []);
        var atPrior = new PlainLikelihood(system, restricted: true).Scale;
        return Information.IsLost(solution[^1], atPrior) ? estimates with { Ending = Ending.OutOfDigits } : estimates;
    }

    private static EstimateData FromMoments(Problem problem, Method method, double[] solution, MeanSquare[] table)
    {
        var layout = problem.Layout;
        var toUser = CovariancePoint.Origin(layout).ToUser(layout);
        var unconstrained = Vectors.Scaled(Math.Pow(problem.Products.ResponseScale, 2), toUser * solution);
        var vanished = solution[^1] <= 1e-13 * solution.Max();
        var scale = vanished ? VanishingResidual * solution.Max() : solution[^1];
        var point = CovariancePoint.FromParameters(layout, [.. solution[..^1], scale]);
        var ending = vanished ? Ending.ResidualVanished : Ending.Converged;
        return new EstimateData(method, Algorithm.Auto, ending, point, scale, null, [], unconstrained, table);
    }
}
