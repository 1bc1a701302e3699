namespace Varcomp.Models.Inference;

/// <summary>Weights · β = Value, over all the columns.</summary>
/// <param name="Label">What messages call it.</param>
internal sealed record Equation(string Label, double[] Weights, double Value);
