using System.Globalization;
using Varcomp.Models.Design;

namespace Varcomp.Models;

/// <summary>One line of an analysis of variance.</summary>
/// <param name="Multipliers">The multiplier of each component in the expected mean square, the residual last.</param>
/// <param name="Expectation">The same in words.</param>
public sealed record MeanSquare(string Source, int Df, double SumOfSquares, IReadOnlyList<double> Multipliers, string Expectation)
{
    public double Value => SumOfSquares / Df;

    internal static MeanSquare Of(ParameterLayout layout, string source, int df, double squares, double[] multipliers)
    {
        var words = multipliers.Index().Where(pair => pair.Item > 0).Select(pair =>
            string.Create(CultureInfo.InvariantCulture,
                $"{(Math.Abs(pair.Item - 1) < 1e-9 ? "" : $"{pair.Item:0.####} ")}Var({layout.Label(pair.Index)})"));
        return new MeanSquare(source, df, squares, multipliers, string.Join(" + ", words));
    }
}
