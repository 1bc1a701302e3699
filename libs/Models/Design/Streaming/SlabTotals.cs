using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// The cross products of the slabs seen so far. A slab may lack some levels, so every level of a factor has a column, and the
/// model's own columns are chosen from those at the end. Two bases are joined by the QR factorization of their loadings.
/// </summary>
internal sealed class SlabTotals
{
    private const double Rounding = 1e-14;

    // By name, each column's row in the loadings, where the response has row zero, and its spread for judging aliasing.
    private readonly Dictionary<string, (int Row, double Spread)> _columns = [];
    private Reduction? _sum;

    /// <summary>The levels and cells, which the cost of joining a slab grows with.</summary>
    public int Size => _sum is null ? 0 : _sum.Random.Matrix.Order + _sum.Random.CellRows.Sum(cells => cells.Length);

    /// <summary>All the slabs as one; null before the first.</summary>
    public SlabProducts? Sum => _sum is null ? null : new(
        [.. _columns.Keys], [.. _columns.Values.Select(column => column.Spread)],
        _sum with { Loadings = _sum.Loadings.SelectRows([.. _columns.Values.Select(column => column.Row), 0]) });

    public void Add(SlabProducts products)
    {
        var (columns, spreads, slab) = products;
        if (columns.Distinct().Count() < columns.Length)
            throw new InputException("Two columns of the model share a name.");
        foreach (var (j, column) in columns.Index())
        {
            var (row, spread) = _columns.GetValueOrDefault(column, (_columns.Count + 1, 0));
            _columns[column] = (row, Math.Max(spread, spreads[j]));
        }

        var earlier = _sum?.Loadings.Columns ?? 0;
        var loadings = new Matrix(_columns.Count + 1, earlier + slab.Loadings.Columns);
        _sum?.Loadings.CopyTo(loadings.Slice(0, 0, _sum.Loadings.Rows, earlier));
        for (var j = 0; j <= columns.Length; j++)
        {
            var target = j < columns.Length ? _columns[columns[j]].Row : 0;
            slab.Loadings.RowRange(j, 1).CopyTo(loadings.Slice(target, earlier, 1, slab.Loadings.Columns));
        }

        _sum = _sum is null ? slab with { Loadings = loadings } : Join(_sum, slab, Triangle.Of(loadings, _ => Rounding));
    }

    /// <summary>The reduction for the model's own columns.</summary>
    public Reduction Choose(MatrixColumn[] columns)
    {
        var sum = _sum!;
        var vectors = columns.Select(column =>
            _columns.TryGetValue(column.Name, out var known) ? sum.Loadings.Row(known.Row) : new double[sum.Loadings.Columns]);
        double Tolerance(int j) => Math.Max(
            10 * Rounding, j < columns.Length ? Conditioner.AliasTolerance * _columns.GetValueOrDefault(columns[j].Name).Spread : 0);
        var (loadings, basis, kept) = Triangle.Of(Matrix.FromRows([.. vectors, sum.Loadings.Row(0)], sum.Loadings.Columns), Tolerance);
        return kept.LastOrDefault(-1) == columns.Length
            ? sum with { Loadings = loadings, Kept = kept[..^1], Border = basis * sum.Border, Unweighted = sum.Unweighted?.Between(basis) }
            : throw new InputException("The fixed effects give the response exactly.");
    }

    private static Reduction Join(Reduction first, Reduction second, Triangle triangle)
    {
        var merger = new RandomMerger(first, second);
        var ofFirst = triangle.Basis.ColumnRange(0, first.Border.Rows);
        var ofSecond = triangle.Basis.ColumnRange(first.Border.Rows, second.Border.Rows);
        var border = new Matrix(triangle.Basis.Rows, merger.Products.Matrix.Order);
        merger.AddBorder(0, ofFirst * first.Border, border);
        merger.AddBorder(1, ofSecond * second.Border, border);
        var unweighted = first.Unweighted?.Between(ofFirst).Add(1, second.Unweighted!.Value.Between(ofSecond));
        return new Reduction(triangle.Loadings, [], border, unweighted, merger.Products,
            checked(first.Rows + second.Rows), first.LogWeights + second.LogWeights);
    }
}
