using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Unstructured random terms and independent residuals of one variance, whose cost does not depend on the rows.</summary>
internal sealed class PlainEngine(Problem problem) : Engine
{
    public override string? WhyNoMoments => IsRelated ? "a related term" : null;

    private bool IsRelated => Array.Exists(problem.Layout.Terms, term => term.Relationship is not null);

    public override Likelihood Likelihood(bool restricted, CancellationToken cancellation) =>
        new PlainLikelihood(new MixedSystem(problem, cancellation), restricted);

    public override CovariancePoint Start() => IsRelated ? Starts.Even(problem.Layout) : Starts.Interior(problem);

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
        new PlainLinearization(problem, estimates, cancellation);
}
