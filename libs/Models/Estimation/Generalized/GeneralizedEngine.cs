using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Models of a response that is not normal, whose rows are weighted again at each step.</summary>
internal sealed class GeneralizedEngine(Problem problem) : Engine
{
    private readonly StructuredDesign _design = problem.Structured!;
    private readonly Outcomes _outcomes = problem.Products.Outcomes!;

    public override string WhyNoMoments => $"--family {FamilyRules.Name(_outcomes.Kind)}";

    public override Likelihood Likelihood(bool restricted, CancellationToken cancellation) =>
        new GeneralizedLikelihood(problem, cancellation);

    public override CovariancePoint Start() => new GeneralizedStart(problem, new FixedFit(problem.Products, default)).With(0.3);

    /// <summary>A drawn response has passed no validation, and may be separated.</summary>
    public override Optimum Maximize(Likelihood likelihood, CovariancePoint? prior, Action<List<Visit>>? report)
    {
        var fit = new FixedFit(problem.Products, likelihood.System.Cancellation);
        var isSeparated = fit.Recession() is not null
            || Separation.Unmixed(_design.Terms, problem.Products, _design.Rows.Random) is not null;
        var start = new GeneralizedStart(problem, fit).With(0.3);
        if (prior is not null)
            start = prior with { Shape = [.. prior.Shape[..^problem.Products.FixedRank], .. _design.Coefficients(start.Shape)] };
        return isSeparated
            ? new Optimum(Ending.Separated, [new Visit(start, likelihood.Scale, 0, 0)])
            : GlobalSearch.Minimize(likelihood, start, report);
    }

    public override (CovariancePoint Point, double Variance) Assume(IReadOnlyList<double> values, string field)
    {
        var point = new AssumedValues(_design, field).Point(values);
        return (point with { Shape = [.. point.Shape, .. new double[problem.Products.FixedRank]] }, 1);
    }

    public override ComponentFunctions Functions(CovariancePoint point, double variance) => new GeneralizedFunctions(problem, point);

    public override double[] Coefficients(EstimateData estimates) => _design.Coefficients(estimates.Point.Shape).ToArray();

    /// <summary>The same pass over the estimates leaves their warnings.</summary>
    public override Matrix? Uncertainty(EstimateData estimates, double variance, CancellationToken cancellation)
    {
        if (estimates.Warnings is not null || !estimates.Converged)
            return estimates.Uncertainty;
        var likelihood = new GeneralizedLikelihood(problem, cancellation);
        if (!double.IsFinite(likelihood.Evaluate(estimates.Point)))
            return null;
        var information = new GeneralizedInformation(likelihood, estimates);
        var warnings = new GeneralizedWarnings(likelihood).All();
        (estimates.Uncertainty, estimates.Warnings) = (information.Covariance(), warnings);
        return estimates.Uncertainty;
    }

    public override LinearizedFit Linearize(EstimateData estimates, CancellationToken cancellation)
    {
        var (count, p) = (_design.Count, problem.Products.FixedRank);
        if (Uncertainty(estimates, 1, cancellation) is { } whole)
            return new GeneralizedLinearization(estimates, Coefficients(estimates), whole.Slice(count, count, p, p).Copy());
        var likelihood = new GeneralizedLikelihood(problem, cancellation);
        return double.IsFinite(likelihood.Evaluate(estimates.Point))
            ? new GeneralizedLinearization(estimates, Coefficients(estimates), likelihood.System.FixedCovariance)
            : throw new InputException("The random effects have no finite modes at these estimates. Simplify the random terms.");
    }

    public override List<string> Notes(EstimateData estimates) => new GeneralizedNotes(problem, estimates).All();
}
