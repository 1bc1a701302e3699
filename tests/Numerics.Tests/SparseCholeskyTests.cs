using MathNet.Numerics.LinearAlgebra;

namespace Varcomp.Numerics.Tests;

public class SparseCholeskyTests
{
    [Theory]
    [InlineData(150, 12)]
    [InlineData(8, 150)]
    public void Determinant_solves_and_inverse_blocks_match_the_dense_ones(int designs, int levels) =>
        Plain.ForSeeds(designs, random => CheckFactor(random, RandomCrossProducts(random, levels)));

    // Early leaves get many rows, and so touch most of the core; late ones get few. The dense ones fill more than one batch.
    [Fact]
    public void Leaves_that_go_through_the_dense_kernels_match_too() => Plain.ForSeeds(1, random =>
    {
        var products = CrossProducts(random, [(230, 3), (20, 2), (40, 1)], 3500,
            (_, count) => (int)(count * Math.Pow(random.NextDouble(), 1.5)));
        Assert.InRange(new SparsePattern(products.Matrix).DenseLeaves.Length, 171, 229);
        CheckFactor(random, products);
    });

    [Theory]
    [InlineData(120, true)]
    [InlineData(900, false)]
    public void Single_effects_match_whether_their_leaves_are_short_or_long(int rows, bool areShort) => Plain.ForSeeds(10, random =>
    {
        var products = CrossProducts(random, [(150, 1), (40, 1), (5, 2)], rows, (_, count) => random.Next(count));
        Assert.Equal(areShort, new SparsePattern(products.Matrix).ShortLeaves is not null);
        CheckFactor(random, products);
    });

    private static void CheckFactor(Random random, (BlockMatrix Matrix, Matrix<double> Plain) products)
    {
        var (matrix, plain) = products;
        var scales = Array.ConvertAll(matrix.Groups, group => random.Matrix(group.Width, group.Width).Copy());
        var scale = Repeat(matrix, scales);
        var identity = Matrix<double>.Build.DenseIdentity(matrix.Order);
        var expected = ((scale.Transpose() * plain * scale) + identity).Cholesky();

        var factor = new SparseCholesky(new SparsePattern(matrix));
        factor.Factor(scales);
        Assert.Equal(expected.DeterminantLn, factor.Pivots.LogDeterminant(), 1e-9);

        for (var rows = 1; rows <= 3; rows++)
        {
            Matrix right = random.Matrix(rows, matrix.Order), x = new(rows, matrix.Order);
            matrix.Multiply(right, x);
            Plain.Close(right.ToPlain() * plain, x);
            factor.SolveForward(right, x);
            factor.SolveBackward(x);
            Plain.Close(expected.Solve((right.ToPlain() * scale).Transpose()), x.T);
        }

        CheckBlocks(matrix, identity - expected.Solve(identity), factor.InverseComplements(), 1);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_dense_core_gives_the_inverses_squares_and_then_its_factor_again(bool keeps) => Plain.ForSeeds(6, random =>
    {
        var (matrix, plain) = CrossProducts(random, [(60, 1), (random.Next(3, 50), 1), (4, 1)], 900, (_, count) => random.Next(count));
        var scales = Array.ConvertAll(matrix.Groups, _ => random.Matrix(1, 1).Copy());
        var (scale, identity) = (Repeat(matrix, scales), Matrix<double>.Build.DenseIdentity(matrix.Order));
        var inverse = ((scale * plain * scale) + identity).Inverse();
        var factor = new SparseCholesky(new SparsePattern(matrix)) { KeepsFactor = keeps };
        factor.Factor(scales);
        var products = factor.ComplementProducts()!;
        foreach (var (f, first) in matrix.Groups.Index())
        {
            foreach (var (g, second) in matrix.Groups.Index())
            {
                var block = (identity - inverse).SubMatrix(first.Offset, first.Size, second.Offset, second.Size);
                Assert.Equal(Math.Pow(block.FrobeniusNorm(), 2), products[f, g][0, 0], 1e-9);
            }
        }

        Matrix right = random.Matrix(2, matrix.Order), x = new(2, matrix.Order);
        factor.SolveForward(right, x);
        factor.SolveBackward(x);
        Plain.Close(right.ToPlain() * scale * inverse, x);
        CheckBlocks(matrix, identity - inverse, factor.InverseComplements(), 1);
    });

    [Theory]
    [InlineData(12_000, 0, true)]
    [InlineData(600, 0, false)]
    [InlineData(600, 3, false)]
    public void Only_a_crossing_at_random_is_taken_to_fill_in_any_order(int band, int hubs, bool fills)
    {
        const int Nodes = 12_000;
        var random = new Random(1);
        var graph = new CliqueGraph(new BlockMatrix([new BlockGroup(Nodes, 1, 0, [])], []), 0);
        for (var leaf = 0; leaf < Nodes; leaf++)
        {
            var members = Enumerable.Range(0, 30).Select(k => k < hubs ? random.Next(20) : (leaf + random.Next(band)) % Nodes);
            graph.Add([.. members.Distinct()]);
        }

        Assert.Equal(fills, Tangle.Fills(graph, new Buckets(graph.Members, Nodes)));
    }

    [Fact]
    public void A_vanishing_scale_keeps_the_digits_of_its_inverse_blocks() => Plain.ForSeeds(50, random =>
    {
        var (matrix, plain) = RandomCrossProducts(random, 12);
        var factor = new SparseCholesky(new SparsePattern(matrix));
        factor.Factor(Array.ConvertAll(matrix.Groups, group => 1e-20 * Matrix.Identity(group.Width)));
        CheckBlocks(matrix, plain, factor.InverseComplements(), 1e40);
    });

    [Fact]
    public void Without_a_penalty_the_pivots_count_the_rank() => Plain.ForSeeds(50, random =>
    {
        var (matrix, plain) = RandomCrossProducts(random, 12, indicators: true);
        var factor = new SparseCholesky(new SparsePattern(matrix));
        factor.Factor(Array.ConvertAll(matrix.Groups, _ => Matrix.Identity(1)), Array.ConvertAll(matrix.Groups, _ => true));
        Assert.Equal(plain.Svd(false).S.Count(value => value > 1e-9), factor.Pivots.Rank());
    });

    [Fact]
    public void A_nested_design_has_no_fill()
    {
        int[] counts = [8000, 2000, 400, 4];
        var groups = counts.Select((count, g) => new BlockGroup(count, 1, counts.Take(g).Sum(), new double[count])).ToArray();
        var couplings =
            from f in Enumerable.Range(0, 4)
            from g in Enumerable.Range(f + 1, 3 - f)
            let nodes = Enumerable.Range(0, counts[f])
            select new BlockCoupling(f, g, [.. nodes, counts[f]], [.. nodes.Select(node => node % counts[g])], new double[counts[f]]);
        var pattern = new SparsePattern(new BlockMatrix(groups, [.. couplings]));

        // The matrix itself has 6,804 entries in the core; merged panels add a few zeros.
        Assert.InRange(pattern.Core.Size, 6804, 10_000);
    }

    private static void CheckBlocks(BlockMatrix matrix, Matrix<double> expected, double[][] blocks, double scale)
    {
        foreach (var (g, (count, width, offset, _)) in matrix.Groups.Index())
        {
            for (var node = 0; node < count; node++)
            {
                var at = offset + (node * width);
                var nodeBlock = new Matrix(blocks[g], node * width * width, width, width).ToPlain();
                var error = expected.SubMatrix(at, width, at, width) - (scale * nodeBlock);
                Assert.InRange(error.FrobeniusNorm(), 0, 1e-10);
            }
        }
    }

    private static Matrix<double> Repeat(BlockMatrix matrix, Matrix[] scales)
    {
        var whole = Matrix<double>.Build.Dense(matrix.Order, matrix.Order);
        foreach (var (group, scale) in matrix.Groups.Zip(scales))
        {
            for (var column = group.Offset; column < group.Offset + group.Size; column += group.Width)
                whole.SetSubMatrix(column, column, scale.ToPlain());
        }

        return whole;
    }

    // Z'Z for groupings that range from nested to crossed.
    private static (BlockMatrix Matrix, Matrix<double> Plain) RandomCrossProducts(Random random, int levels, bool indicators = false)
    {
        (int, int)[] shapes =
            [.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => (random.Next(1, levels), indicators ? 1 : random.Next(1, 4)))];
        var (mixing, rows) = (Math.Pow(random.NextDouble(), 3), 3 * levels);
        return CrossProducts(
            random, shapes, rows, (row, count) => random.NextDouble() < mixing ? random.Next(count) : row * count / rows, indicators);
    }

    private static (BlockMatrix Matrix, Matrix<double> Plain) CrossProducts(
        Random random, (int Count, int Width)[] shapes, int rows, Func<int, int, int> nodeOf, bool indicators = false)
    {
        var (groups, order) = (new BlockGroup[shapes.Length], 0);
        foreach (var (g, (count, width)) in shapes.Index())
            (groups[g], order) = (new BlockGroup(count, width, order, new double[count * width * width]), order + (count * width));

        var z = Matrix<double>.Build.Dense(rows, order);
        for (var row = 0; row < rows; row++)
        {
            foreach (var (count, width, offset, _) in groups)
            {
                var node = nodeOf(row, count);
                for (var a = 0; a < width; a++)
                    z[row, offset + (node * width) + a] = indicators ? 1 : 0.1 + random.NextDouble();
            }
        }

        var plain = z.TransposeThisAndMultiply(z);
        List<BlockCoupling> couplings = [];
        foreach (var (f, first) in groups.Index())
        {
            for (var node = 0; node < first.Count; node++)
                Block(first, node, first, node).CopyTo(first.Diagonal, node * first.Width * first.Width);
            foreach (var (g, second) in groups.Index().Skip(f + 1))
            {
                List<int> starts = [0], neighbours = [];
                List<double> values = [];
                for (var node = 0; node < first.Count; node++)
                {
                    foreach (var other in Enumerable.Range(0, second.Count).Where(other => Block(first, node, second, other)[0] != 0))
                    {
                        neighbours.Add(other);
                        values.AddRange(Block(first, node, second, other));
                    }

                    starts.Add(neighbours.Count);
                }

                couplings.Add(new BlockCoupling(f, g, [.. starts], [.. neighbours], [.. values]));
            }
        }

        return (new BlockMatrix(groups, [.. couplings]), plain);

        double[] Block(BlockGroup f, int i, BlockGroup g, int j) =>
            plain.SubMatrix(f.Offset + (i * f.Width), f.Width, g.Offset + (j * g.Width), g.Width).ToColumnMajorArray();
    }
}
