using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>û = ΛΛ'Z'Py, with Var(û − u) = σ²Λ(C⁻¹ + FΦF')Λ' and F = Λ'Z'V⁻¹X (Henderson, 1975).</summary>
internal static class RandomEffects
{
    public static List<RandomEffect> Predict(PreparedModel model, EstimateData estimates, CancellationToken cancellation)
    {
        var system = new MixedSystem(model.Problem, cancellation);
        system.Factor(estimates.Point);
        var (products, p) = (system.Products, system.Products.FixedRank);
        var scores = Matrix.FromColumn(system.ResidualWeights).T * system.SolvedBorder();
        var fixedParts = system.Border.InverseRoot().Slice(0, 0, p, p).T * system.SolvedBorder().RowRange(0, p);
        var complements = system.Complements();
        var deviation = Math.Sqrt(estimates.Scale) * products.ResponseScale;

        List<RandomEffect> effects = [];
        foreach (var (t, term) in model.Data.Terms.Index())
        {
            var (count, width, offset, _) = products.Random.Groups[term.Grouping];
            var roots = Matrix.FromDiagonal(Array.ConvertAll(estimates.Point.Spreads[t], Math.Sqrt));
            var loadings = term.Basis * estimates.Point.Axes[t] * roots;
            for (var level = 0; level < count; level++)
            {
                var (label, column) = (model.Data.Groupings[term.Grouping].Label(level), offset + (level * width) + term.First);
                var explained = new Matrix(complements[term.Grouping], level * width * width, width, width)
                    .Slice(term.First, term.First, term.Width, term.Width);
                for (var a = 0; a < term.Width; a++)
                {
                    var loading = loadings.Row(a);
                    var conditional = Math.Max(0, Vectors.Dot(loading, loading) - explained.Quadratic(loading));
                    var fromFixed = Vectors.Norm(fixedParts.ColumnRange(column, term.Width) * loading);
                    var estimate = products.ResponseScale * (scores.ColumnRange(column, term.Width) * loading)[0];
                    effects.Add(new RandomEffect(term.Group, label, term.Columns[a], estimate,
                        deviation * Math.Sqrt(conditional + (fromFixed * fromFixed)), deviation * Math.Sqrt(conditional)));
                }
            }
        }

        return effects;
    }
}
