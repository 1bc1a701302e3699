using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// The ML criterion plus a quadratic in one function ψ of the components. Wherever that is least, no point with the same ψ
/// has a smaller criterion, so it lies exactly on ψ's profile, whose slope there cancels the penalty's.
/// </summary>
/// <param name="index">ψ's place in <see cref="ComponentFunctions.All"/>.</param>
/// <param name="pull">The profile's slope that would put the least point at the centre.</param>
internal sealed class PenalizedLikelihood(MixedSystem system, int index, double centre, double pull, double stiffness)
    : Likelihood(system, restricted: false)
{
    private readonly bool _isShare = index > system.Layout.Variances.Length;

    // At unit residual variance.
    private Derived _function = new(0, []);
    private double _scale;

    public override double Scale => _scale;

    /// <summary>ψ at the current point.</summary>
    public double Value => _isShare ? _function.Value : _scale * _function.Value;

    public double PenaltySlope => (2 * stiffness * (Value - centre)) - pull;

    public override double Evaluate(CovariancePoint point)
    {
        System.Factor(point);
        (_function, _scale) = (new ComponentFunctions(System.Layout, point, 1).All(index), base.Scale);

        // A variance is proportional to the residual's, so the penalty moves that too: Newton's method on its logarithm.
        for (var (step, count) = (1.0, 0); !_isShare && Math.Abs(step) > 1e-14 && count < 200; count++)
        {
            var (fit, fromPenalty) = (System.ResidualSquares / _scale, Value * PenaltySlope);
            var convex = fit + (2 * stiffness * Value * Value);
            step = Math.Clamp((fit - DegreesOfFreedom - fromPenalty) / Math.Max(convex + fromPenalty, convex / 2), -0.5, 0.5);
            _scale *= Math.Exp(step);
        }

        return At(_scale) + ((Value - centre) * ((stiffness * (Value - centre)) - pull));
    }

    protected override void Extend(double[] gradient, Matrix curvature)
    {
        double[] change = _isShare ? [.. _function.Gradient[..^1], 0] : [.. Vectors.Scaled(_scale, _function.Gradient.AsSpan(..^1)), Value];
        Vectors.AddScaled(gradient, PenaltySlope, change);
        curvature.AddProduct(2 * stiffness, Matrix.FromColumn(change), Matrix.FromRow(change));
        if (!_isShare)
            curvature.Add(PenaltySlope, Bordered(new Matrix(change.Length - 1, change.Length - 1), change));
    }
}
