using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Unstructured random terms and independent residuals of one variance, whose cost does not depend on the rows.</summary>
internal class PlainEngine(Problem problem) : Engine
{
    public override string? WhyNoMoments => IsRelated ? "a related term" : null;

    protected Problem Problem => problem;

    private bool IsRelated => Array.Exists(problem.Layout.Terms, term => term.Relationship is not null);

    public override Likelihood Likelihood(bool restricted, CancellationToken cancellation) =>
        new PlainLikelihood(System(cancellation), restricted);

    public override CovariancePoint Start() => IsRelated ? Starts.Even(problem.Layout) : Starts.Interior(problem);

    /// <summary>
    /// A dear fit keeps its last factor and inverse for the inference that follows. It ends in the frame that they were computed in,
    /// unless that is a start's, which may be badly scaled for covariances.
    /// </summary>
    public override Optimum Maximize(Likelihood likelihood, CovariancePoint? prior, Action<List<Visit>>? report)
    {
        if (problem.Work < Information.Cheap)
            return base.Maximize(likelihood, prior, report);
        likelihood.System.RandomFactor.KeepsFactor = !IsRelated;
        prior ??= IterativeStart.Pays(problem) ? IterativeStart.From(Start(), likelihood) : null;
        var optimum = base.Maximize(likelihood, prior, report);
        if (likelihood.At(likelihood.Scale) == optimum.Last.Criterion && (optimum.Path.Count > 1 || problem.Layout.Covariances is []))
            optimum.Path[^1] = optimum.Last with { Point = likelihood.System.Point };
        return optimum;
    }

    public override (CovariancePoint Point, double Variance) Assume(IReadOnlyList<double> values, string field)
    {
        var parameters = problem.Layout.FromUser(values, field);
        return (CovariancePoint.FromParameters(problem.Layout, parameters), parameters[^1]);
    }

    public override ComponentFunctions Functions(CovariancePoint point, double variance) =>
        new PlainFunctions(problem.Layout, point, variance);

    public override Matrix? Uncertainty(EstimateData estimates, double variance, CancellationToken cancellation) =>
        estimates.ExpectedInformation(problem, cancellation) is { } expected && Information.Covariance(expected) is { } covariance
            ? variance * variance * covariance
            : null;

    public override LinearizedFit Linearize(EstimateData estimates, CancellationToken cancellation) =>
        new PlainLinearization(problem, estimates, estimates.ExpectedInformation(problem, cancellation), System(cancellation));

    protected virtual MixedSystem System(CancellationToken cancellation) => new(problem, cancellation);
}
