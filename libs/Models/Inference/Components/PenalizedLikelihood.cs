using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// A criterion plus a quadratic in one function ψ of the components. Wherever that is least, no point with the same ψ
/// has a smaller criterion, so it lies exactly on ψ's profile, whose slope there cancels the penalty's.
/// </summary>
/// <param name="pull">The profile's slope that would put the least point at the centre.</param>
internal sealed class PenalizedLikelihood(Likelihood inner, Target target, double centre, double pull, double stiffness)
    : Likelihood(inner.Problem, inner.Restricted)
{
    private readonly Engine _engine = Engine.Of(inner.Problem);
    private readonly double _unit = Math.Pow(inner.Problem.Products.ResponseScale, 2);
    private Derived _function = new(0, []);
    private double _scale;

    // ψ's derivative by the logarithm of the scale.
    private double _growth;

    public override MixedSystem System => inner.System;

    public override bool ProfilesScale => inner.ProfilesScale;

    public override double Scale => _scale;

    public override double Rounding => inner.Rounding;

    /// <summary>ψ at the current point.</summary>
    public double Value => _function.Value;

    public double PenaltySlope => (2 * stiffness * (Value - centre)) - pull;

    public override double Evaluate(CovariancePoint point)
    {
        if (!double.IsFinite(inner.Evaluate(point)))
            return double.PositiveInfinity;
        var (functions, parameters) = (_engine.Functions(point, 1), point.Parameters(Layout));
        _scale = inner.Scale;

        // A variance is proportional to the scale, so the penalty moves that too: Newton's method on its logarithm.
        for (var count = 0; ; count++)
        {
            _function = target.Of(functions.Times(_scale * _unit));
            _growth = ProfilesScale ? _scale * _unit * Vectors.Dot(_function.Gradient, parameters) : 0;
            var (fit, fromPenalty) = (DegreesOfFreedom * inner.Scale / _scale, _growth * PenaltySlope);
            var convex = fit + (2 * stiffness * _growth * _growth);
            var step = Math.Clamp((fit - DegreesOfFreedom - fromPenalty) / Math.Max(convex + fromPenalty, convex / 2), -0.5, 0.5);
            if (!(Math.Abs(step) > 1e-14) || count == 200)
                break;
            _scale *= Math.Exp(step);
        }

        var criterion = At(_scale) + ((Value - centre) * ((stiffness * (Value - centre)) - pull));
        return double.IsFinite(criterion + Vectors.Norm(_function.Gradient)) ? criterion : double.PositiveInfinity;
    }

    /// <summary>Without the penalty.</summary>
    public override double At(double scale) => inner.At(scale);

    public override Slope Derive(double scale)
    {
        var slope = inner.Derive(scale);
        var change = ProfilesScale ? [.. Vectors.Scaled(_scale * _unit, _function.Gradient.AsSpan(..^1)), _growth] : _function.Gradient;
        Vectors.AddScaled(slope.Gradient, PenaltySlope, change);
        slope.Curvature.AddProduct(2 * stiffness, Matrix.FromColumn(change), Matrix.FromRow(change));
        if (ProfilesScale)
            slope.Curvature.Add(
                PenaltySlope * (Value == 0 ? 1 : _growth / Value), Bordered(new Matrix(change.Length - 1, change.Length - 1), change));
        return slope;
    }
}
