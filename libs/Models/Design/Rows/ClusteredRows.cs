using Varcomp.Models.Formulas;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>The independent clusters that robust errors sum over.</summary>
/// <param name="Codes">Each row's cluster, in the order that the rows are kept in.</param>
/// <param name="Basis">[X̃ ỹ]' of a model without a structure, which keeps its rows for this alone; else null.</param>
/// <param name="Rows">Likewise.</param>
internal sealed record ClusteredRows(string Name, int Count, int[] Codes, Matrix? Basis, StructuredRows? Rows)
{
    /// <exception cref="InputException">A row has no cluster, or the model correlates rows of two.</exception>
    public static ClusteredRows Of(ModelSpecification model, Table table, ModelFrame frame, (Matrix Basis, StructuredRows Rows) kept)
    {
        if (model.Formula.Relationships.Any())
            throw Refusal("--robust cannot go with a related term, whose individuals are not independent between clusters.");
        var name = model.Clusters!;
        var clusters = new GroupedRows(name, Array.ConvertAll(model.ClusterColumns, column => Labels(table[column], frame)));
        if (clusters.Counts.Length < 2)
            throw Refusal($"--robust needs at least two clusters, but {name} has one level.");
        foreach (var term in TermRows.Of(model.Formula, frame).DistinctBy(term => term.Key))
            RefuseCrossing(new GroupedRows(term.GroupingName, term.Variables), clusters);
        if (model.ResidualFormula is { Kind: not ("diag" or "known") } residual)
        {
            if (residual.Blocks is [])
                throw Refusal($"{residual.Text} correlates all rows, so no clusters are independent. Put {name} after a bar in it.");
            var blocks = new GroupedRows(ResidualFormula.Name(residual.Subject), Array.ConvertAll(residual.Blocks, frame.Grouping));
            RefuseCrossing(blocks, clusters);
        }

        var codes = new int[frame.RowCount];
        for (var row = 0; row < codes.Length; row++)
            codes[kept.Rows.Places[row]] = clusters.Codes[row];
        return new(name, clusters.Counts.Length, codes, model.IsStructured ? null : kept.Basis, model.IsStructured ? null : kept.Rows);
    }

    private static InputException Refusal(string message) => new(message) { Field = "robust" };

    // Leaving such a row out would change the fit, which asking for other errors must not.
    private static Factor Labels(Column column, ModelFrame frame)
    {
        var labels = column.Labels();
        int[] codes = [.. Enumerable.Range(0, frame.RowCount).Select(row => labels.Codes.Span[frame.TableRow(row)])];
        return Array.IndexOf(codes, -1) is >= 0 and var lacking
            ? throw Refusal($"--robust needs a cluster for every row, but {column.Name} is missing on {frame.Locate(lacking)}.")
            : Factor.Sorted(codes, labels.Labels, mergeSpellings: false);
    }

    private static void RefuseCrossing(GroupedRows inner, GroupedRows clusters)
    {
        var homes = new int?[inner.Counts.Length];
        foreach (var (level, cluster) in inner.Codes.Zip(clusters.Codes).Where(row => row.First >= 0))
        {
            if ((homes[level] ??= cluster) is var home && home == cluster)
                continue;
            var (own, outer) = (inner.Grouping, clusters.Grouping);
            throw Refusal($"{own.Name} crosses the clusters of --robust {outer.Name}: its level '{own.Label(level)}' has rows in "
                + $"'{outer.Label(home)}' and in '{outer.Label(cluster)}'. Every grouping must lie within the clusters; "
                + $"cluster on an outer grouping or, if labels repeat between clusters, write {outer.Name}:{own.Name}.");
        }
    }
}
