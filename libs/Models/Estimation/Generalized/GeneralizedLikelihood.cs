using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// −2 log-likelihood of a generalized model: Laplace's approximation, with the observed Hessian of the effects, or quadrature.
/// No closed form profiles the coefficients out, so they are the last parameters of the shape and are optimized with the rest.
/// </summary>
internal sealed class GeneralizedLikelihood : Likelihood
{
    // Up to this cost of an evaluation, other starts are tried without a sign of trouble.
    private const double Cheap = 1e6;

    private readonly StructuredDesign _design;
    private readonly Outcomes _outcomes;
    private readonly AdaptiveQuadrature? _quadrature;
    private (double Correction, Matrix Term, double[] Others)? _integral;
    private (double Dispersion, double Value) _constant = (double.NaN, 0);
    private LaplaceGradient? _laplace;
    private WorkingCurvature? _curvature;
    private double _criterion = double.PositiveInfinity;
    private double _rowRounding;
    private bool _needsBorder;

    public GeneralizedLikelihood(Problem problem, CancellationToken cancellation)
        : base(problem, restricted: false)
    {
        (_design, _outcomes, Modes) = (problem.Structured!, problem.Products.Outcomes!, new ConditionalModes(problem, cancellation));
        _quadrature = _outcomes.Nodes > 1 && _design.Terms.Length > 0 ? new AdaptiveQuadrature(problem, Modes, _outcomes.Nodes) : null;
    }

    public ConditionalModes Modes { get; }

    public LaplaceGradient Laplace => _laplace ??= new LaplaceGradient(Problem, Modes);

    /// <summary>Those of the working linear model, whose predicted effects are the modes.</summary>
    public override MixedSystem System
    {
        get
        {
            if (_needsBorder)
                Modes.Border(Modes.Working());
            _needsBorder = false;
            return Modes.Equations;
        }
    }

    public override bool ProfilesScale => false;

    public override double Scale => Math.Pow(Problem.Products.ResponseScale, -2);

    public override double Rounding => Math.Max(_rowRounding, Modes.Equations.Rounding);

    public override double Evaluate(CovariancePoint point)
    {
        if (!(_needsBorder = Modes.Find(point)))
            return _criterion = double.PositiveInfinity;
        if (_design.Dispersion(point.Shape) is var dispersion && dispersion != _constant.Dispersion)
            _constant = (dispersion, Modes.Rows.Constant(Modes.Family));

        // Large counts have losses that cancel against their constants. The floor is for what is left of the search for the modes.
        _rowRounding = 2e-12 + (2.2e-16 * (Math.Abs(Modes.Rows.Deviance) + Math.Abs(_constant.Value)) / DegreesOfFreedom);
        _integral = _quadrature?.Integrate();
        _criterion = Modes.Penalized + _constant.Value + Modes.Equations.RandomPivots.LogDeterminant() + (_integral?.Correction ?? 0);
        return double.IsFinite(_criterion) ? _criterion : _criterion = double.PositiveInfinity;
    }

    public override double At(double scale) => _criterion;

    /// <summary>The exact derivatives at the current point.</summary>
    public GeneralizedScore Score() =>
        _integral is var (_, term, rest) ? Laplace.Compute() with { Terms = [term], Rest = rest } : Laplace.Compute();

    /// <summary>Leaves the equations with the scores that this gradient answers to, for a scan to read.</summary>
    public override Slope Derive(double scale)
    {
        var (score, shape) = (Score(), Modes.Point.Shape);
        Modes.Border(Laplace.Working);
        _needsBorder = false;
        var (curvature, chart) = ((_curvature ??= new WorkingCurvature(Problem, Modes)).Compute(), Chart(score));
        foreach (var part in _design.Parts[..^1])
        {
            var (first, count) = (_design.Free.Residual + part.First, part.Structure.Count);
            curvature.Slice(first, first, count, count).Add(1, StructuredLikelihood.Bend(part, shape, score.Terms[part.Term], chart));
        }

        return new Slope(
            score.Gradient(_design, shape), curvature, Layout.Map(t => score.Metrics[_design.FreeTerms[t]]), DegreesOfFreedom, chart);
    }

    /// <summary>A correlation or a loading can have rivals by itself.</summary>
    public override CovariancePoint[] OtherShapes(Optimum found)
    {
        bool Has(RoleKind kind) => Array.Exists(_design.Parts, part => Array.Exists(part.Structure.Roles, role => role.Kind == kind));
        var isDoubtful = Problem.Work < Cheap || found.Ends.Length > 0 || !found.Converged;
        if (!Has(RoleKind.Loading) && !(isDoubtful && Has(RoleKind.Correlation)))
            return [];
        var start = new GeneralizedStart(Problem, new FixedFit(Problem.Products, Modes.Equations.Cancellation));
        return [start.With(0.9), start.With(-0.6)];
    }

    // A unit of the coefficients moves η by one in the mean square. The negative binomial's dispersion is charted like a random
    // term's variance, since it may rest at zero.
    private Chart Chart(GeneralizedScore score)
    {
        var (shape, parts) = (Modes.Point.Shape, (StructurePart[])_design.Parts.Clone());
        if (_outcomes.Kind == ResponseFamily.NegativeBinomial)
            parts[^1] = parts[^1] with { Term = _design.Terms.Length };
        return new Chart(parts, shape, part => part.Term == _design.Terms.Length
            ? [shape[part.First] + (1 / _outcomes.Mean)]
            : StructuredSystem.Sizes(part, shape, score.Metrics[part.Term]), Math.Sqrt(DegreesOfFreedom));
    }
}
