namespace Varcomp.Models.Covariance;

/// <summary>The product of two autoregressions on a grid (Cullis and Gleeson, 1991). Levels number its cells line by line.</summary>
/// <param name="width">The levels of the second axis.</param>
internal sealed class Separable(string[] axes, int width)
    : ScaledCorrelation([], homogeneous: true, Array.ConvertAll(axes, axis => new Role($"rho:{axis}", RoleKind.Correlation)))
{
    public int Width => width;

    public override long Offset(int level, int first) =>
        ((long)((level / width) - (first / width)) << 32) + (level % width) - (first % width);

    protected override Entries Correlation(double[] own) => (a, b, partials) =>
    {
        var first = Power(own[0], (a / width) - (b / width), 0, partials);
        var second = Power(own[1], Math.Abs((a % width) - (b % width)), 1, partials);
        (partials[^2], partials[^1]) = (new Partial(0, partials[^2].Value * second), new Partial(1, partials[^1].Value * first));
        return first * second;
    };
}
