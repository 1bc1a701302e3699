namespace Varcomp.Numerics;

/// <summary>What the factorization does for the groups that have a <see cref="Relation"/>, all of which lie in the core.</summary>
internal sealed class RelatedGroups(SparsePattern pattern, SupernodalFactor core)
{
    // By group.
    private readonly RepeatedPlaces?[] _penalties = new RepeatedPlaces?[pattern.Matrix.Groups.Length];
    private readonly RepeatedPlaces?[] _products = new RepeatedPlaces?[pattern.Matrix.Groups.Length];

    /// <summary>Adds K⁻¹ for each effect of a group, and returns the log determinant that C then lacks of V's.</summary>
    public double AddPenalty(int g)
    {
        var (group, columns) = (pattern.Matrix.Groups[g], pattern.CoreColumns[g]);
        var (width, places) = (group.Width, (_penalties[g] ??= new(pattern.Core, core.Values)).Rewound());
        group.Relation!.VisitInverse((i, j, value) =>
        {
            for (var a = 0; a < width; a++)
                places.At(columns[i] + a, columns[j] + a) += value;
        });
        return width * group.Relation.LogDeterminant;
    }

    /// <summary>
    /// The diagonal blocks of S'AS·C⁻¹, once the core holds its inverse. They equal those of I − K⁻¹C⁻¹, which would lose every
    /// digit at a small scale.
    /// </summary>
    public void FillComplements(int g, Matrix[] scales, double[] blocks)
    {
        var (groups, columns) = (pattern.Matrix.Groups, pattern.CoreColumns);
        var (width, square) = (groups[g].Width, groups[g].Width * groups[g].Width);
        Array.Clear(blocks);
        var (own, places) = (new Matrix(width, width), (_products[g] ??= new(pattern.Core, core.Values)).Rewound());
        for (var node = 0; node < groups[g].Count; node++)
        {
            SmallBlocks.Sandwich(scales[g].Data, groups[g].Diagonal.AsSpan(node * square), scales[g].Data, own);
            AddProduct(places, blocks.AsSpan(node * square), own, columns[g][node], columns[g][node]);
        }

        foreach (var (first, second, starts, neighbours, values) in pattern.Matrix.Couplings)
        {
            var block = new Matrix(groups[first].Width, groups[second].Width);
            for (var node = 0; node < groups[first].Count && (first == g || second == g); node++)
            {
                for (var entry = starts[node]; entry < starts[node + 1]; entry++)
                {
                    var other = neighbours[entry];
                    SmallBlocks.Sandwich(scales[first].Data, values.AsSpan(entry * block.Data.Length), scales[second].Data, block);
                    if (first == g)
                        AddProduct(places, blocks.AsSpan(node * square), block, columns[g][node], columns[second][other]);
                    if (second == g)
                        AddProduct(places, blocks.AsSpan(other * square), block.T, columns[g][other], columns[first][node]);
                }
            }
        }
    }

    /// <summary>A node's diagonal block of the core.</summary>
    public Matrix Block(int g, int node)
    {
        var (column, width) = (pattern.CoreColumns[g][node], pattern.Matrix.Groups[g].Width);
        return core.Block(column, column, width, width).Copy().MirrorLower();
    }

    // target += block · (C⁻¹ between the other node and the own), where the nodes are given by their first columns.
    private static void AddProduct(RepeatedPlaces places, Span<double> target, in Matrix block, int own, int other)
    {
        for (var b = 0; b < block.Rows; b++)
        {
            for (var k = 0; k < block.Columns; k++)
            {
                var inverse = places.At(other + k, own + b);
                for (var a = 0; a < block.Rows; a++)
                    target[a + (b * block.Rows)] += block[a, k] * inverse;
            }
        }
    }
}
