using Varcomp.Models.Estimation;
using Varcomp.Models.Inference;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>The shares of the variance that a model explains (Nakagawa and Schielzeth, 2013; Johnson, 2014, for slopes).</summary>
/// <param name="Marginal">That of the fixed effects.</param>
/// <param name="Conditional">That of the fixed and random effects together.</param>
public sealed record RSquared(double Marginal, double Conditional)
{
    /// <summary>Null for fixed effects that cannot give a constant, since variation about the mean is then not theirs to explain.</summary>
    public static RSquared? Of(FittedModel fit)
    {
        if (Explained(fit) is not { } explained)
            return null;
        var (total, random) = (fit.Total.Variance, 0.0);
        foreach (var component in fit.Components)
            random += component is { Group: "Residual" } ? 0 : component.Share * total;
        return new RSquared(explained / (explained + total), Math.Min(1, (explained + random) / (explained + total)));
    }

    // The sample variance of Xβ̂.
    private static double? Explained(FittedModel fit)
    {
        var data = fit.Model.Data;
        if (data.Products.FixedRank == 0)
            return 0;
        if (new Indicators(data).Constant is not { } constant)
            return null;
        if (constant.Length == 1)
            return 0;
        double Product(double[] a, double[] b) => Vectors.Dot(a, data.Fixed.UnweightedGram is { } gram ? gram * b : b);

        // Every fit pays for this, so the equations' memory goes back for the inference that follows.
        var linearized = Engine.Of(fit.Model.Problem, fit.Estimates.Data).Linearize(fit.Estimates.Data, fit.Fits.Cancellation);
        var coefficients = linearized.Coefficients;
        linearized.Release();
        var centred = Vectors.Combine(coefficients, -Product(constant, coefficients) / Product(constant, constant), constant);
        return Product(centred, centred) / (data.Products.Observations - 1);
    }
}
