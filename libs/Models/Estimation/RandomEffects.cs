using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>û = ΛΛ'Z'Py, with Var(û − u) = σ²Λ(C⁻¹ + FΦF')Λ' and F = Λ'Z'V⁻¹X (Henderson, 1975).</summary>
internal static class RandomEffects
{
    public static List<RandomEffect> Predict(PreparedModel model, EstimateData estimates, CancellationToken cancellation)
    {
        var likelihood = Engine.Of(model.ByLevels, estimates).Likelihood(estimates.Restricted, cancellation);
        likelihood.Evaluate(estimates.Point);
        var system = likelihood.System;
        var (products, p) = (system.Products, system.Products.FixedRank);
        var scores = Matrix.FromColumn(system.ResidualWeights).T * system.SolvedBorder();
        var fixedParts = system.Border.InverseRoot().Slice(0, 0, p, p).T * system.SolvedBorder().RowRange(0, p);
        var deviation = Math.Sqrt(estimates.Scale) * products.ResponseScale;

        List<RandomEffect> effects = [];
        foreach (var (t, term) in model.Data.Terms.Index())
        {
            var group = system.Layout.Terms[t].Grouping;
            var (count, width, offset, _) = products.Random.Groups[group];
            var relation = products.Random.Groups[group].Relation;
            var roots = Matrix.FromDiagonal(Array.ConvertAll(system.Point.Spreads[t], Math.Sqrt));
            var loadings = term.Basis * system.Point.Axes[t] * roots;
            for (var level = 0; level < count; level++)
            {
                var (label, column) = (model.Data.Groupings[term.Grouping].Label(level), offset + (level * width) + term.First);
                var inverse = system.Solver.InverseBlock(group, level).Slice(term.First, term.First, term.Width, term.Width);
                var noise = system.Solver.InverseBlockError(group, level)?.Slice(term.First, term.First, term.Width, term.Width);
                for (var a = 0; a < term.Width; a++)
                {
                    var loading = loadings.Row(a);
                    var conditional = Math.Max(0, inverse.Quadratic(loading));
                    var fromFixed = Vectors.Norm(fixedParts.ColumnRange(column, term.Width) * loading);
                    var estimate = products.ResponseScale * (scores.ColumnRange(column, term.Width) * loading)[0];
                    var (error, own) = (conditional + (fromFixed * fromFixed), relation?.Diagonal[level] * Vectors.Dot(loading, loading));
                    effects.Add(new RandomEffect(term.Group, label, term.Columns[a], estimate,
                        deviation * Math.Sqrt(error), deviation * Math.Sqrt(conditional))
                    {
                        Reliability = own > 0 ? Math.Max(0, 1 - (error / own.Value)) : own,
                        StandardErrorMonteCarlo = noise?.Quadratic(loading) * (error > 0 ? deviation / (2 * Math.Sqrt(error)) : 0),
                    });
                }
            }
        }

        return effects;
    }
}
