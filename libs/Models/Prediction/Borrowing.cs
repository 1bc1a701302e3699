using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Predicting;

/// <summary>Lets a row borrow from its neighbours: their fitted residuals join its value, and their errors its own.</summary>
internal sealed class Borrowing(StructuredSystem system, NewRows rows, Neighbours neighbours)
{
    private readonly BlockGroup[] _groups = system.Equations.Products.Random.Groups;
    private readonly Matrix[] _roots = system.Rows.Layout.ByGrouping(system.Equations.Products.Random.Groups, system.Equations.Root);

    /// <summary>Returns the variance of what is left of the row's residual, at a weight of one.</summary>
    /// <param name="solved">The row's [X̃ ỹ]'V⁻¹·Cov(y, row), to add to.</param>
    /// <param name="loadings">Its Λ'z by group and node, to subtract from.</param>
    public double Apply(int row, Span<double> solved, Dictionary<(int Group, int Node), double[]> loadings)
    {
        var ((donors, weights, variance), random) = (neighbours.Of(row), system.Rows.Random);
        for (var k = 0; k < donors.Length; k++)
        {
            var (donor, weight) = (donors[k].Row, weights[k] / (rows.RootWeights?[row] ?? 1));
            Vectors.AddScaled(solved, weight, donor >= 0 ? system.Conditional().Column(donor) : rows.Conditioned(~donor));
            for (int entry = donor < 0 ? 0 : random.Starts[donor], end = donor < 0 ? 0 : random.Starts[donor + 1]; entry < end; entry++)
            {
                var g = Array.FindLastIndex(_groups, group => group.Offset <= random.Columns[entry]);
                var (node, a) = Math.DivRem(random.Columns[entry] - _groups[g].Offset, _groups[g].Width);
                loadings.TryAdd((g, node), new double[_groups[g].Width]);
                Vectors.AddScaled(loadings[(g, node)], -weight * random.Values[entry], _roots[g].Row(a));
            }
        }

        return variance;
    }
}
