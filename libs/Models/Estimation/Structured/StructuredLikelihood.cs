using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The likelihood of a model with structures, from its rows. The structures own their variances, so no scale is left over.
/// </summary>
internal sealed class StructuredLikelihood(Problem problem, bool restricted, CancellationToken cancellation)
    : Likelihood(problem, restricted)
{
    // Up to this cost of an evaluation, other starts are tried without a sign of trouble.
    private const double Cheap = 5e6;

    public StructuredSystem Rows { get; } = new(problem, problem.Structured!.System, cancellation);

    public override MixedSystem System => Rows.Equations;

    public override bool ProfilesScale => false;

    public override double Scale => Math.Pow(Problem.Products.ResponseScale, -2);

    public override double Rounding => Math.Max(System.Rounding, 2.2e-16 / Math.Max(Rows.Residual.SmallestPivot, 1e-14));

    /// <summary>Random effects bring a nearly singular R's condition into the gradient twice: in their inverse, and around it.</summary>
    public override double SlopeNoise => Rows.Rows.Products is null
        ? Noise
        : Math.Max(Noise, Math.Min(2e-4, DegreesOfFreedom * 2.2e-16 / Math.Pow(Rows.Residual.SmallestPivot, 2)));

    public override double Evaluate(CovariancePoint point) => Rows.Factor(point) ? At(Scale) : double.PositiveInfinity;

    public override double At(double scale) => System.Criterion(scale, Restricted) + Rows.Residual.LogDeterminant;

    public override Slope Derive(double scale)
    {
        var (design, curvature) = (Rows.Design, Rows.Average());
        var score = Rows.Score(Restricted);
        var chart = Rows.Chart(score);
        foreach (var part in design.Parts[..^design.Arms.Length])
        {
            var (first, count) = (design.Free.Residual + part.First, part.Structure.Count);
            curvature.Slice(first, first, count, count).Add(1, Bend(part, Rows.Point.Shape, score.Terms[part.Term], chart));
        }

        var gradient = Rows.Gradient(score, Rows.Point.Shape, Rows.Residual);
        return new Slope(gradient, curvature, Layout.Map(t => score.Metrics[design.FreeTerms[t]]), DegreesOfFreedom, chart);
    }

    /// <summary>
    /// A correlation and a random term can explain the same likeness, and a range or a loading can have rivals by itself.
    /// </summary>
    public override CovariancePoint[] OtherShapes(Optimum found)
    {
        bool Has(RoleKind kind) => Array.Exists(Rows.Design.Parts, part => Array.Exists(part.Structure.Roles, role => role.Kind == kind));
        var isDoubtful = Problem.Work < Cheap || found.Ends.Length > 0 || !found.Converged;
        if (!Has(RoleKind.Loading) && !Has(RoleKind.Range) && !(isDoubtful && (Has(RoleKind.Correlation) || Rows.Design.Terms.Length > 0)))
            return [];
        var start = new StructuredStart(Problem);
        return [start.With(0.05, 0.8), start.With(0.9, 0.1), start.With(0.7, 0.9), start.With(-0.6, 0.3)];
    }

    // What the structure's own curvature adds to the Hessian. It alone lets a zero be left, or be reached in few steps.
    public static Matrix Bend(StructurePart part, double[] shape, Matrix score, Chart chart)
    {
        var bend = new Matrix(part.Structure.Count, part.Structure.Count);
        for (var j = 0; j < bend.Columns && !part.Structure.IsDiagonal; j++)
        {
            double[] above = part.Own(shape), below = part.Own(shape);
            var step = 1e-4 * chart.Frame[part.First + j, part.First + j];
            (above[j], below[j]) = (above[j] + step, below[j] - step);
            var change = Vectors.Combine(part.Structure.Contract(above, score), -1, part.Structure.Contract(below, score));
            Vectors.SetScaled(bend.Column(j), 0.5 / step, change);
        }

        return bend.Symmetrized();
    }
}
