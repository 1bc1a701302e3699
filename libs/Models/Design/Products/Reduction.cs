using System.Text.Json.Serialization;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Some rows as cross products, with the fixed columns and the response written in an orthonormal basis Q.</summary>
/// <param name="Loadings">[X y] = Q·Loadings'.</param>
/// <param name="Kept">The columns of X that each brought a vector of Q. One more vector comes last, for the response.</param>
/// <param name="Border">Q'Z.</param>
/// <param name="Unweighted">Q'Q with the weights taken out; null without weights.</param>
internal sealed record Reduction(
    Matrix Loadings, int[] Kept, Matrix Border, Matrix? Unweighted, RandomProducts Random, int Rows, double LogWeights)
{
    /// <summary>For a model that keeps its rows, Q' itself and the rest of them.</summary>
    [JsonIgnore]
    public (Matrix Basis, StructuredRows Rows)? Structured { get; init; }

    /// <summary>Reduces a frame's rows, whose last column is the response.</summary>
    public static Reduction Of(ModelFrame frame, ModelSpecification model, MatrixColumn[] columns, CancellationToken cancellation)
    {
        var rootWeights = ModelBuilder.RootWeights(frame, model.Weights, out var logWeights);
        var count = columns.Length;
        var residual = model.KeepsRows ? new ResidualBuilder(model.ResidualFormula, frame) : null;
        var places = new int[residual?.Order.Length ?? 0];
        for (var i = 0; i < places.Length; i++)
            places[residual!.Order[i]] = i;
        Limits.CheckMemory(32.0 * count * places.Length, (double)count * places.Length, "The rows of the fixed effects");

        // The groupings and the fixed columns are independent work, unless the columns are so many that they use the cores themselves.
        (RandomEffectsBuilder builder, RandomProducts random, Conditioner conditioner) = (null!, null!, null!);
        Workers.For(2, worthThreads: frame.RowCount > 50_000 && count < 64, task =>
        {
            if (task == 1)
            {
                conditioner = new Conditioner(columns, frame.RowCount, rootWeights, endsWithResponse: true, cancellation);
                return;
            }

            builder = new RandomEffectsBuilder(model.Formula, frame, rootWeights, cancellation);
            random = builder.CrossProducts();
            Limits.CheckMemory(24.0 * count * random.Matrix.Order, (double)count * random.Matrix.Order,
                "The products of the fixed and random effects");
        });
        var (groups, order) = (random.Matrix.Groups, random.Matrix.Order);

        // The pass that gathers [X y]'Z. Its own Gram matrix then removes what is left of the columns' overlap.
        Matrix border = new(count, order), byRow = new(count, Conditioner.ChunkRows), basis = new(count, places.Length);
        Matrix? unweighted = conditioner.IsWeighted ? new Matrix(count, count) : null;
        var gram = conditioner.Gram(cancellation, (chunk, firstRow) =>
        {
            var rows = byRow.ColumnRange(0, chunk.Rows);
            chunk.T.CopyTo(rows);
            for (var i = 0; i < rows.Columns && residual is not null; i++)
                rows.Column(i).CopyTo(basis.Column(places[firstRow + i]));
            for (var g = 0; g < groups.Length; g++)
                builder.Groupings[g].AddBorder(rows, firstRow, border.ColumnRange(groups[g].Offset, groups[g].Size));
            unweighted?.AddProduct(1, conditioner.Unweight(firstRow, chunk).T, chunk);
        });

        var (map, lower, kept) = Orthonormalize(gram, conditioner.Aliased);
        return new Reduction(
            conditioner.Lower * lower, kept, Transformed(border, map), unweighted?.Between(map), random, frame.RowCount, logWeights)
        {
            Structured = residual is null ? null : (Transformed(basis, map), new StructuredRows(
                places, rootWeights is null ? null : Array.ConvertAll(residual.Order, row => rootWeights[row]),
                RowEntries.Of(builder.Groupings, groups, residual.Order), residual.Blocks)),
        };
    }

    // map · border in the border's own memory, a cached strip at a time, unless that would leave spare rows.
    private static Matrix Transformed(Matrix border, Matrix map)
    {
        const int Strip = 2048;
        if (map.Rows < border.Rows)
            return map * border;
        var spare = new Matrix(border.Rows, Math.Min(Strip, border.Columns));
        for (var first = 0; first < border.Columns; first += Strip)
        {
            var strip = border.ColumnRange(first, Math.Min(Strip, border.Columns - first));
            strip.CopyTo(spare);
            strip.Clear();
            strip.AddProduct(1, map, spare.ColumnRange(0, strip.Columns));
        }

        return border;
    }

    private static (Matrix Map, Matrix Lower, int[] Kept) Orthonormalize(Matrix gram, bool[] aliased)
    {
        var floors = new double[aliased.Length];
        for (var j = 0; j < floors.Length; j++)
            floors[j] = aliased[j] ? double.PositiveInfinity : 0;
        var factor = new Cholesky(gram, floors);
        var map = factor.InverseRoot();
        List<int> kept = [];
        for (var j = 0; j < floors.Length; j++)
        {
            if (factor.Pivots.IsDropped(j))
                factor.Lower[j, j] = 0;
            else if (j < floors.Length - 1)
                kept.Add(j);
        }

        int[] used = [.. kept, floors.Length - 1];
        return (map.SelectColumns(used).T, factor.Lower.SelectColumns(used), [.. kept]);
    }
}
