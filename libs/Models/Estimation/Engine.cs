using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>All that differs between the kinds of model. Estimation, inference and simulation are written once, on this.</summary>
internal abstract class Engine
{
    public static Engine Of(Problem problem) => problem.Products.Outcomes is not null ? new GeneralizedEngine(problem)
        : problem.Structured is null ? new PlainEngine(problem) : new StructuredEngine(problem);

    /// <summary>The one that made these estimates.</summary>
    public static Engine Of(Problem problem, EstimateData estimates) =>
        estimates.MonteCarlo is { } run ? new IterativeEngine(problem, run.Seed, run.Probes) : Of(problem);

    /// <summary>Why the methods that rest on the linear form V = Σ θ_i G_i + σ²I do not apply; null if they do.</summary>
    public virtual string? WhyNoMoments => null;

    public abstract Likelihood Likelihood(bool restricted, CancellationToken cancellation);

    /// <summary>A start that needs no help.</summary>
    public abstract CovariancePoint Start();

    /// <param name="prior">The user's start, if any.</param>
    public virtual Optimum Maximize(Likelihood likelihood, CovariancePoint? prior, Action<List<Visit>>? report) =>
        GlobalSearch.Minimize(likelihood, prior ?? Start(), report);

    /// <summary>Those of X̃, for a kind whose variances' estimates depend on them; else null.</summary>
    public virtual double[]? Coefficients(EstimateData estimates) => null;

    /// <summary>The point that a user's list of values stands for, and the factor of V there in the user's units.</summary>
    /// <exception cref="InputException">They are too few, too many or impossible.</exception>
    public abstract (CovariancePoint Point, double Variance) Assume(IReadOnlyList<double> values, string field);

    /// <param name="variance">The factor of V in the user's units.</param>
    public abstract ComponentFunctions Functions(CovariancePoint point, double variance);

    /// <summary>W, over the parameters of <see cref="Functions"/>; null where the information is singular.</summary>
    public abstract Matrix? Uncertainty(EstimateData estimates, double variance, CancellationToken cancellation);

    public abstract LinearizedFit Linearize(EstimateData estimates, CancellationToken cancellation);

    /// <summary>Explanations of a fit that are particular to this kind. The first may say why it did not converge.</summary>
    public virtual List<string> Notes(EstimateData estimates) => [];
}
