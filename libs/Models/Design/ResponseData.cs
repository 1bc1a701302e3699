namespace Varcomp.Models.Design;

/// <summary>All that one response adds to a design's data.</summary>
/// <param name="Border">ỹ'Z.</param>
/// <param name="Row">ỹ itself, where the model keeps its rows.</param>
internal sealed record ResponseData(
    string Formula, string Name, double Mean, double[] Border, double[] LeastSquares, double Scale, double[]? Row = null)
{
    /// <summary>The border in the basis of the design's <see cref="Spectrum"/>, if it has one.</summary>
    public double[]? Rotated { get; init; }
}
