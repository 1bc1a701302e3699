using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Z'Z with the names of its columns and the rows behind each block.</summary>
/// <param name="LevelRows">By grouping and level.</param>
/// <param name="CellRows">By coupling and block.</param>
internal sealed record RandomProducts(RandomTerm[] Terms, Grouping[] Groupings, BlockMatrix Matrix, int[][] LevelRows, int[][] CellRows)
{
    /// <summary>How each pair of groupings is arranged. That says little of related levels, which are left out.</summary>
    public GroupingPair[] Pairs()
    {
        var pairs = new GroupingPair[CellRows.Length];
        for (var c = 0; c < pairs.Length; c++)
            pairs[c] = Arrange(Matrix.Couplings[c], CellRows[c]);
        return Array.FindAll(pairs, pair => Matrix.Groups[pair.First].Relation is null && Matrix.Groups[pair.Second].Relation is null);
    }

    private GroupingPair Arrange(BlockCoupling coupling, int[] counts)
    {
        int[] first = LevelRows[coupling.First], second = LevelRows[coupling.Second];
        double overlap = 0, reverse = 0;
        bool equal = true, nested = counts.Length == first.Length, otherNested = counts.Length == second.Length;
        for (var level = 0; level < first.Length; level++)
        {
            for (var cell = coupling.Starts[level]; cell < coupling.Starts[level + 1]; cell++)
            {
                double own = (double)counts[cell] / first[level], theirs = (double)counts[cell] / second[coupling.Neighbours[cell]];
                (overlap, reverse) = (overlap + (own * own), reverse + (theirs * theirs));
                (equal, nested, otherNested) = (equal && counts[cell] == counts[0], nested && own == 1, otherNested && theirs == 1);
            }
        }

        return new GroupingPair(
            coupling.First, coupling.Second, counts.Length, equal, nested, otherNested, overlap / first.Length, reverse / second.Length);
    }
}
