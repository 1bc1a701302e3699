namespace Varcomp.Models.Estimation;

/// <summary>What a fit may change of its start.</summary>
/// <param name="Axes">By unstructured term, the leading axes that may have a spread.</param>
/// <param name="Held">The parameters of the shape that stay as they are.</param>
internal sealed record Restriction(int[] Axes, int[] Held)
{
    /// <summary>Any point brought within this restriction, given one that is.</summary>
    public CovariancePoint Confine(CovariancePoint point, CovariancePoint within)
    {
        var shape = (double[])point.Shape.Clone();
        foreach (var index in Held)
            shape[index] = within.Shape[index];
        return within with { Shape = shape };
    }
}
