using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Models with a structured residual or random term, which weight their rows again at each point.</summary>
internal sealed class StructuredEngine(Problem problem) : Engine
{
    private readonly StructuredDesign _design = problem.Structured!;

    public override string WhyNoMoments => _design.Rows.Residual.Text is null ? "a structured random term" : "--residual";

    public override Likelihood Likelihood(bool restricted, CancellationToken cancellation) =>
        new StructuredLikelihood(problem, restricted, cancellation);

    public override CovariancePoint Start() => new StructuredStart(problem).Usual();

    public override (CovariancePoint Point, double Variance) Assume(IReadOnlyList<double> values, string field) =>
        (new AssumedValues(_design, field).Point(values), 1);

    public override ComponentFunctions Functions(CovariancePoint point, double variance) => new StructuredFunctions(problem, point);

    public override Matrix? Uncertainty(EstimateData estimates, double variance, CancellationToken cancellation)
    {
        if (estimates.Uncertainty is null && estimates.Ending != Ending.OutOfDigits)
            estimates.Uncertainty = StructuredInformation.Covariance(problem, estimates, cancellation);
        return estimates.Uncertainty;
    }

    public override LinearizedFit Linearize(EstimateData estimates, CancellationToken cancellation)
    {
        var uncertainty = Uncertainty(estimates, 1, cancellation);
        var system = new StructuredSystem(problem, _design.System, cancellation);
        return system.Factor(estimates.Point)
            ? new StructuredLinearization(system, estimates, uncertainty)
            : throw new InputException("At these values the residuals' covariance matrix is singular.") { Field = "variances" };
    }

    public override List<string> Notes(EstimateData estimates) => new StructuredNotes(problem, estimates).All();
}
