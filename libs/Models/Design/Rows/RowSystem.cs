using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The rows of a model with structures in cliques, and the mixed-model equations that they give.</summary>
internal sealed class RowSystem
{
    private readonly Lazy<SparsePattern> _pattern;

    /// <param name="whole">Whether to keep every block in one piece.</param>
    public RowSystem(StructuredDesign design, BlockGroup[] groups, bool whole)
    {
        Cliques = new Cliques(design.Rows.Residual, design.Arms[0].Structure, whole);
        var (largest, empty, order) = (0.0, Cliques.Empty.Count, new BlockMatrix(groups, []).Order);
        foreach (var shape in Cliques.Shapes)
        {
            var entries = Math.Pow(shape.Levels.Length, 2);
            (Entries, largest) = (Entries + entries, Math.Max(largest, entries));
            ShapeWork += 500 + (entries * (40 + (0.1 * shape.Levels.Length)));
        }

        if (Bytes > GC.GetGCMemoryInfo().TotalAvailableMemoryBytes || largest > 2e8)
        {
            throw new InputException(
                $"{design.Rows.Residual.Text} correlates blocks of up to {Math.Sqrt(largest):0} rows and would need {Bytes / 1e9:0.#} GB. "
                + "Split the blocks after the bar, or use ar1, ar1():ar1() or a random intercept, which need little.")
            { Field = "residual" };
        }

        Random = design.Rows.Random.WithIndicators(empty, order);
        groups = empty > 0 ? [.. groups, new BlockGroup(empty, 1, order, [])] : groups;
        Products = groups.Length > 0 ? new WeightedProducts(Cliques, Random, groups) : null;
        var terms = Array.ConvertAll(design.Terms, term => term with { Grouping = term.Grouping + Products!.Shift });
        var (last, unit) = (groups.Length - 1 + (Products?.Shift ?? 0), Matrix.Identity(1));
        Layout = new ParameterLayout(empty > 0 ? [.. terms, new RandomTerm("", [""], last, 0, unit, unit, unit, true)] : terms);
        Unpenalized = empty > 0 ? [.. Enumerable.Range(0, last + 1).Select(g => g == last)] : null;
        _pattern = new(() => new SparsePattern(Products?.Pattern ?? new BlockMatrix([], [])));
    }

    public Cliques Cliques { get; }

    /// <summary>With the empty cells.</summary>
    public RowEntries Random { get; }

    /// <summary>Null when there are neither random terms nor empty cells.</summary>
    public WeightedProducts? Products { get; }

    /// <summary>Every term as if it were unstructured, then one for the empty cells, on the groups of the weighted products.</summary>
    public ParameterLayout Layout { get; }

    /// <summary>Marks the empty cells' group; null without one.</summary>
    public bool[]? Unpenalized { get; }

    public SparsePattern Pattern => _pattern.Value;

    /// <summary>A rough count of the nanoseconds that factoring the shapes takes.</summary>
    public double ShapeWork { get; }

    /// <summary>The memory of the shapes' factors and derivatives.</summary>
    public double Bytes => 200 * Entries;

    private double Entries { get; }

    /// <summary>Rows of the data, followed by zeros for the empty cells.</summary>
    public Matrix Padded(Matrix rows)
    {
        if (rows.Columns == Cliques.Rows)
            return rows;
        var padded = new Matrix(rows.Rows, Cliques.Rows);
        rows.CopyTo(padded.ColumnRange(0, rows.Columns));
        return padded;
    }

    /// <summary>Adds one term's effects times a matrix, and its relation, to the target. Both are laid out like Z.</summary>
    public Matrix Transform(Matrix effects, int term, Matrix by, Matrix target)
    {
        var group = Products!.Pattern.Groups[Layout.Terms[term].Grouping];
        if (group.Relation is { } relation)
        {
            for (int a = 0, first = Layout.Terms[term].First; a < by.Rows; a++)
            {
                var related = relation.Times(group.Effect(effects, first + a));
                for (var b = 0; b < by.Rows; b++)
                    group.Effect(target, first + b).Add(by[a, b], related);
            }

            return target;
        }

        var (count, width, offset, _) = group;
        for (int node = 0, first = offset + Layout.Terms[term].First; node < count; node++, first += width)
            target.ColumnRange(first, by.Rows).AddProduct(1, effects.ColumnRange(first, by.Rows), by);
        return target;
    }

    /// <summary>One row's product with ∂V/∂θ_i, a row for each parameter.</summary>
    /// <param name="spare">Memory for the result; null for new.</param>
    public Matrix Changes(
        Matrix row, ResidualCovariance residual, (int Term, Matrix Change)[] terms, int free, int count, Matrix? spare = null)
    {
        spare?.Clear();
        var changed = spare ?? new Matrix(count, row.Columns);
        residual.Change(row, null, changed.RowRange(free, count - free));
        if (terms.Length == 0)
            return changed;
        var (scores, effects) =
            (Random.Gather(row, new Matrix(1, Products!.Pattern.Order)), new Matrix(terms.Length, Products.Pattern.Order));
        for (var i = 0; i < terms.Length; i++)
            Transform(scores, terms[i].Term, terms[i].Change, effects.RowRange(i, 1));
        Random.Scatter(effects, 1, changed.RowRange(0, terms.Length));
        return changed;
    }
}
