namespace Varcomp.Numerics;

/// <summary>
/// Consecutive nodes of equal width. Diagonal holds their square blocks. Those of the first group must not touch each other.
/// </summary>
internal sealed record BlockGroup(int Count, int Width, int Offset, double[] Diagonal)
{
    /// <summary>The covariance between its nodes' effects; null for none.</summary>
    public Relation? Relation { get; init; }

    public int Size => Count * Width;

    public Matrix Block(int node) => new(Diagonal, node * Width * Width, Width, Width);

    /// <summary>The columns that hold one effect, node by node, of rows with a column for each column of the whole matrix.</summary>
    public Matrix Effect(Matrix rows, int effect) =>
        new(rows.Data, rows.Offset + ((Offset + effect) * rows.ColumnStep), rows.Rows, Count, rows.RowStep, rows.ColumnStep * Width);
}

/// <summary>The non-zero blocks between two groups or within one, listed by their earlier node, to which a block's rows belong.</summary>
internal sealed record BlockCoupling(int First, int Second, int[] Starts, int[] Neighbours, double[] Values);

/// <summary>A sparse symmetric matrix of small dense blocks, such as Z'Z with one node for each level of each grouping.</summary>
internal sealed record BlockMatrix(BlockGroup[] Groups, BlockCoupling[] Couplings)
{
    public int Order => Groups.Length == 0 ? 0 : Groups[^1].Offset + Groups[^1].Size;

    public bool HasRelations => Array.Exists(Groups, group => group.Relation is not null);

    /// <summary>Changes each effect of the groups that have a relation, in place.</summary>
    public Matrix Relate(Matrix rows, Func<Relation, Matrix, Matrix> change)
    {
        foreach (var group in Groups)
        {
            for (var a = 0; a < group.Width && group.Relation is { } relation; a++)
                change(relation, group.Effect(rows, a)).CopyTo(group.Effect(rows, a));
        }

        return rows;
    }

    /// <summary>All the values: the groups' diagonal blocks, then the couplings'.</summary>
    public double[][] Arrays() => [.. Array.ConvertAll(Groups, group => group.Diagonal), .. Array.ConvertAll(Couplings, one => one.Values)];

    /// <summary>The same pattern with values of its own, all zero.</summary>
    public BlockMatrix Blank() => new(
        Array.ConvertAll(Groups, group => group with { Diagonal = new double[group.Diagonal.Length] }),
        Array.ConvertAll(Couplings, coupling => coupling with { Values = new double[coupling.Values.Length] }));

    /// <summary>target = x · this. Both have one column for each column of this matrix.</summary>
    public void Multiply(Matrix x, Matrix target)
    {
        if (x.Columns < Order || target.Columns < Order || x.Rows != target.Rows)
            throw new ArgumentException("The shapes of the product do not agree.");
        Extent.Run(x.Rows, new Product(this, x, target));
    }

    /// <summary>x · this.</summary>
    public Matrix Multiply(Matrix x)
    {
        var product = new Matrix(x.Rows, Order);
        Multiply(x, product);
        return product;
    }

    /// <summary>The block-diagonal matrix that repeats one square block for every node of a group.</summary>
    public BlockMatrix Repeat(Matrix[] blocks)
    {
        var groups = new BlockGroup[Groups.Length];
        for (var g = 0; g < groups.Length; g++)
        {
            groups[g] = Groups[g] with { Diagonal = new double[Groups[g].Diagonal.Length] };
            for (var node = 0; node < groups[g].Count; node++)
                blocks[g].CopyTo(groups[g].Block(node));
        }

        return new BlockMatrix(groups, []);
    }

    /// <summary>A copy of the rows with the columns of every node multiplied by its group's square matrix.</summary>
    public Matrix TransformNodes(Matrix rows, Matrix[] transforms)
    {
        var x = rows.Copy();
        for (var g = 0; g < Groups.Length; g++)
        {
            var width = Groups[g].Width;
            var transform = transforms[g].Copy().Data;
            var spare = new Matrix(x.Rows, width);
            for (int column = Groups[g].Offset, end = column + Groups[g].Size; column < end; column += width)
                SmallBlocks.Transform(x, column, transform, spare);
        }

        return x;
    }

    private static void SetDiagonal<TRows>(BlockGroup group, in Matrix x, in Matrix target)
        where TRows : struct, IExtent
    {
        ColumnWalk from = ColumnWalk.Of<TRows>(x), to = ColumnWalk.Of<TRows>(target);
        var (width, diagonal) = (group.Width, group.Diagonal);
        for (int at = 0, column = group.Offset; at < diagonal.Length; at += width * width, column += width)
            SmallBlocks.SetProduct(to, column, from, column, diagonal.AsSpan(at), width);
    }

    private unsafe void AddCoupling<TRows, TWidth>(BlockCoupling coupling, in Matrix x, in Matrix target)
        where TRows : struct, IExtent
        where TWidth : struct, IExtent
    {
        BlockGroup first = Groups[coupling.First], second = Groups[coupling.Second];
        var (starts, width, otherWidth, offset) = (coupling.Starts, TWidth.Of(first.Width), TWidth.Of(second.Width), second.Offset);
        ColumnWalk from = ColumnWalk.Of<TRows>(x), to = ColumnWalk.Of<TRows>(target);
        fixed (double* values = coupling.Values)
        fixed (int* neighbours = coupling.Neighbours)
        {
            var value = values;
            var neighbour = neighbours;
            for (int node = 1, own = first.Offset; node < starts.Length; node++, own += width)
            {
                for (var end = neighbours + starts[node]; neighbour < end; neighbour++)
                {
                    for (int b = 0, other = offset + (*neighbour * otherWidth); b < otherWidth; b++)
                    {
                        for (var a = 0; a < width; a++)
                        {
                            var entry = *value++;
                            Vectors.AddScaled(to[own + a], entry, from[other + b]);
                            Vectors.AddScaled(to[other + b], entry, from[own + a]);
                        }
                    }
                }
            }
        }
    }

    private readonly struct Product(BlockMatrix matrix, Matrix x, Matrix target) : IShortWork
    {
        public void Run<TRows>()
            where TRows : struct, IExtent
        {
            foreach (var group in matrix.Groups)
                SetDiagonal<TRows>(group, x, target);
            foreach (var coupling in matrix.Couplings)
            {
                if (matrix.Groups[coupling.First].Width * matrix.Groups[coupling.Second].Width == 1)
                    matrix.AddCoupling<TRows, Extent.One>(coupling, x, target);
                else
                    matrix.AddCoupling<TRows, Extent.Any>(coupling, x, target);
            }
        }
    }
}
