using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The passes of <see cref="ResidualCovariance"/> over all the cliques. Matrices have a column for each row of the data.</summary>
internal static class CliqueLoops
{
    // From this size on, a block is multiplied by the dense kernels.
    private const int Large = 24;

    /// <summary>Adds each clique's columns times its shape's matrix to the last of the same columns of the target.</summary>
    public readonly struct Products(Cliques cliques, Matrix rows, Matrix[] byShape, Matrix target) : IShortWork
    {
        public void Run<TRows>()
            where TRows : struct, IExtent
        {
            ColumnWalk from = ColumnWalk.Of<TRows>(rows), to = ColumnWalk.Of<TRows>(target);
            for (int c = 0, count = cliques.Count; c < count; c++)
            {
                var members = cliques[c];
                ref var weights = ref byShape[cliques.ShapeOf(c)];
                var written = members[^weights.Columns..];
                if (members.Length >= Large)
                {
                    target.ColumnRange(written[0], written.Length).AddProduct(1, rows.ColumnRange(members[0], members.Length), weights);
                    continue;
                }

                var by = new ColumnWalk(weights);
                for (var j = 0; j < written.Length; j++)
                {
                    Span<double> sum = to[written[j]], column = by[j];
                    for (var b = 0; b < members.Length; b++)
                        Vectors.AddScaled(sum, column[b], from[members[b]]);
                }
            }
        }
    }

    /// <summary>Adds the products of each clique's columns to the lower triangle of its shape's sum.</summary>
    public readonly struct Squares(Cliques cliques, Matrix rows, Matrix[] sums) : IShortWork
    {
        public void Run<TRows>()
            where TRows : struct, IExtent
        {
            var walk = ColumnWalk.Of<TRows>(rows);
            for (int c = 0, count = cliques.Count; c < count; c++)
            {
                var members = cliques[c];
                ref var sum = ref sums[cliques.ShapeOf(c)];
                if (members.Length >= Large)
                {
                    var block = rows.ColumnRange(members[0], members.Length);
                    DenseKernels.Best.AddProduct(sum, 1, block.T, block, lowerOnly: true);
                    continue;
                }

                for (var b = 0; b < members.Length; b++)
                {
                    for (var a = b; a < members.Length; a++)
                        sum.Data[a + (b * members.Length)] += Vectors.Dot(walk[members[a]], walk[members[b]]);
                }
            }
        }
    }

    /// <summary>Solves by the transposed whiteners in place, after the whiteners themselves if it goes both ways.</summary>
    public readonly struct Substitution(Cliques cliques, Matrix[] whiteners, Matrix rows, bool bothWays) : IShortWork
    {
        public void Run<TRows>()
            where TRows : struct, IExtent
        {
            var walk = ColumnWalk.Of<TRows>(rows);
            for (var c = bothWays ? cliques.Count - 1 : -1; c >= 0; c--)
            {
                var members = cliques[c];
                ref var whitener = ref whiteners[cliques.ShapeOf(c)];
                for (int j = whitener.Columns - 1, a = members.Length - 1; j >= 0; j--, a--)
                {
                    Span<double> own = walk[members[a]], weights = whitener.Column(j);
                    Vectors.SetScaled(own, 1 / weights[a], own);
                    for (var b = 0; b < a; b++)
                        Vectors.AddScaled(walk[members[b]], -weights[b], own);
                }
            }

            for (int c = 0, count = cliques.Count; c < count; c++)
            {
                var members = cliques[c];
                ref var whitener = ref whiteners[cliques.ShapeOf(c)];
                for (int j = 0, a = members.Length - whitener.Columns; a < members.Length; j++, a++)
                {
                    Span<double> own = walk[members[a]], weights = whitener.Column(j);
                    for (var b = 0; b < a; b++)
                        Vectors.AddScaled(own, -weights[b], walk[members[b]]);
                    Vectors.SetScaled(own, 1 / weights[a], own);
                }
            }
        }
    }
}
