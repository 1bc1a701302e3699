namespace Varcomp.Models.Covariance;

/// <summary>The φ of a family, which stands where a linear model has its residual variance.</summary>
internal sealed class Dispersion() : Structure([new Role(Kind, RoleKind.Variance)])
{
    public const string Kind = "dispersion";

    public override bool IsDiagonal => true;

    public override Entries At(double[] parameters) => (_, _, partials) =>
    {
        partials.Add(new Partial(0, 1));
        return parameters[0];
    };

    public override double[] Start(double[] variances, double correlation) => [variances[0]];
}
