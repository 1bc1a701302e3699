using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Validation;

/// <summary>How alike the matrices M·G_i·M of a model without structures are. The residual comes last.</summary>
/// <param name="Products">Their inner products, in any sense that makes only a zero matrix have no length.</param>
/// <param name="Sizes">The size of the terms that cancel in the diagonal of those.</param>
/// <param name="Traces">tr(G_i), without the residual.</param>
/// <param name="Projected">tr(M·G_i).</param>
internal sealed record Likeness(Matrix Products, double[] Sizes, double[] Traces, double[] Projected)
{
    public static Likeness Of(Problem problem)
    {
        if (problem.Products.Random.HasRelations)
            return Probed(problem.Layout, problem.Products);
        var synthesis = problem.Synthesis;
        return new(synthesis.Coefficients, synthesis.Sizes, synthesis.Traces, synthesis.Coefficients.Row(problem.Layout.Residual));
    }

    // The exact products would need all of K. Random vectors v = M·Z·r show each matrix on the columns of M·Z; beyond those only the
    // residual's is not zero, which the traces show.
    private static Likeness Probed(ParameterLayout layout, CrossProducts products)
    {
        var (count, order, random) = (layout.Residual, products.Random.Order, new RandomStream(0, 0));
        var (sum, traces, projected) = (new Matrix(count + 1, count + 1), new double[count], new double[count + 1]);
        var probes = (int)Math.Clamp(2e4 / order, 1, 30);
        foreach (var term in layout.Terms)
            probes = Math.Max(probes, 2 * term.Width / products.Random.Groups[term.Grouping].Count);
        for (var probe = 0; probe < probes; probe++)
        {
            var changed = new Matrix(count + 1, order);
            random.Normals(1, order).CopyTo(changed.RowRange(count, 1));
            var scores = products.Random.Relate(Project(products, changed.RowRange(count, 1)), (relation, rows) => relation.Times(rows));
            for (var i = 0; i < count; i++)
            {
                var (group, a, b) = Place(layout, products, i);
                group.Effect(scores, a).CopyTo(group.Effect(changed.RowRange(i, 1), b));
                group.Effect(scores, b).CopyTo(group.Effect(changed.RowRange(i, 1), a));
            }

            sum.AddProduct(1, changed, Project(products, changed).T);
        }

        var related = products.Random.Relate(products.FixedBorder.Copy(), (relation, rows) => relation.Times(rows));
        for (var i = 0; i < count; i++)
        {
            var (group, a, b) = Place(layout, products, i);
            for (var level = 0; level < group.Count; level++)
                traces[i] += (a == b ? 1 : 2) * group.Block(level)[a, b] * (group.Relation?.Diagonal[level] ?? 1);
            projected[i] = traces[i] - ((a == b ? 1 : 2) * group.Effect(related, a).Inner(group.Effect(products.FixedBorder, b)));
        }

        projected[count] = products.Observations - products.FixedRank;
        sum.AddProduct(
            Math.Max(sum[count, count], 1) / Math.Pow(projected[count], 2), Matrix.FromColumn(projected), Matrix.FromRow(projected));
        var sizes = sum.Diagonal();
        foreach (var i in layout.Covariances)
        {
            var (t, row, column) = layout.Parameters[i];
            sizes[i] = Math.Sqrt(Math.Abs(sizes[layout.Index(t, row, row)] * sizes[layout.Index(t, column, column)]));
        }

        return new(sum.Symmetrized(), sizes, traces, projected);
    }

    private static (BlockGroup Group, int Row, int Column) Place(ParameterLayout layout, CrossProducts products, int index)
    {
        var (t, row, column) = layout.Parameters[index];
        return (products.Random.Groups[layout.Terms[t].Grouping], layout.Terms[t].First + row, layout.Terms[t].First + column);
    }

    // rows · Z'MZ.
    private static Matrix Project(CrossProducts products, Matrix rows)
    {
        var result = products.Random.Multiply(rows);
        result.AddProduct(-1, rows * products.FixedBorder.T, products.FixedBorder);
        return result;
    }
}
