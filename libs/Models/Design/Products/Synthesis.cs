using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// The equations Kθ = q of Hartley, Rao and LaMotte (1978), with K_ij = tr(M G_i M G_j) and M the projector off X.
/// They come from the cross products at a cost linear in their size. K also decides what can be estimated.
/// </summary>
internal sealed class Synthesis
{
    private const int Batch = 256;

    private readonly ParameterLayout _layout;
    private readonly CrossProducts _products;

    // By parameter, X̃'G_iX̃.
    private readonly Matrix[] _fixedParts;

    public Synthesis(ParameterLayout layout, CrossProducts products)
    {
        (_layout, _products) = (layout, products);
        var residual = layout.Residual;
        _fixedParts = layout.Products(products, products.FixedBorder);
        Coefficients = new Matrix(residual + 1, residual + 1);
        for (var j = 0; j < residual; j++)
        {
            for (var i = j; i < residual; i++)
                Coefficients[i, j] = Coefficients[j, i] = _fixedParts[i].Inner(_fixedParts[j]);
        }

        Traces = new double[residual];
        Sizes = new double[residual + 1];
        for (var g = 0; g < products.Random.Groups.Length; g++)
            AddGrouping(g);
        foreach (var coupling in products.Random.Couplings)
            AddPair(coupling.First, coupling.Second, BlockProducts(coupling));
        Coefficients[residual, residual] = products.Observations - products.FixedRank;
        Sizes[residual] = products.Observations;
    }

    /// <summary>K, over the parameters of the conditioned columns.</summary>
    public Matrix Coefficients { get; }

    /// <summary>tr(G_i), where K's last row has tr(M G_i).</summary>
    public double[] Traces { get; }

    /// <summary>The size of the terms that cancel in K's diagonal.</summary>
    public double[] Sizes { get; }

    /// <summary>The unbiased estimates, on the scale of ỹ, for any response of this design.</summary>
    public double[] Solve(CrossProducts response) => new Cholesky(Coefficients).Solve(Squares(response.ResponseBorder, 1));

    /// <summary>r'G_i·r for each parameter, from r'Z and r'r.</summary>
    public double[] Squares(Matrix border, double length)
    {
        var products = _layout.Products(_products, border);
        var squares = Vectors.Filled(products.Length + 1, length);
        for (var i = 0; i < products.Length; i++)
            squares[i] = products[i][0, 0];
        return squares;
    }

    private void AddGrouping(int g)
    {
        var group = _products.Random.Groups[g];
        var levels = new int[group.Count + 1];
        for (var level = 0; level <= group.Count; level++)
            levels[level] = level;
        AddPair(g, g, BlockProducts(new BlockCoupling(g, g, levels, levels, group.Diagonal)));
        for (var i = 0; i < _layout.Residual; i++)
        {
            if (_layout.Place(i, g) is not var (a, b))
                continue;
            double sum = 0, size = 0;
            for (var level = 0; level < group.Count; level++)
            {
                var block = group.Block(level);
                (sum, size) = (sum + block[a, b], size + (block[a, a] * block[b, b]));
            }

            (Traces[i], Sizes[i]) = (a == b ? sum : 2 * sum, size);
            Coefficients[i, _layout.Residual] = Coefficients[_layout.Residual, i] = Traces[i] - _fixedParts[i].Trace();
        }
    }

    // Z'MZ = A − U'U with U = X̃'Z. Over the blocks where A is not zero, this sums vec(A)·vec(A − 2U'U)';
    // the products of U'U with itself, over all blocks, are in K already.
    private Matrix BlockProducts(BlockCoupling coupling)
    {
        BlockGroup first = _products.Random.Groups[coupling.First], second = _products.Random.Groups[coupling.Second];
        var (size, border) = (first.Width * second.Width, _products.FixedBorder);
        Matrix sum = new(size, size), reduced = new(size, Batch);
        var cells = coupling.Starts[first.Count];
        for (int start = 0, level = 0; start < cells; start += Batch)
        {
            var count = Math.Min(Batch, cells - start);
            for (int cell = start, next = 0; cell < start + count; cell++)
            {
                while (coupling.Starts[level + 1] <= cell)
                    level++;
                for (var c = 0; c < second.Width; c++)
                {
                    var other = border.Column(second.Offset + (coupling.Neighbours[cell] * second.Width) + c);
                    for (var a = 0; a < first.Width; a++, next++)
                    {
                        var own = border.Column(first.Offset + (level * first.Width) + a);
                        reduced.Data[next] = coupling.Values[(start * size) + next] - (2 * Vectors.Dot(own, other));
                    }
                }
            }

            sum.AddProduct(1, new Matrix(coupling.Values, start * size, size, count), reduced.ColumnRange(0, count).T);
        }

        return sum.Symmetrized();
    }

    private void AddPair(int f, int g, Matrix products)
    {
        var width = _products.Random.Groups[f].Width;
        for (var i = 0; i < _layout.Residual; i++)
        {
            for (var j = 0; j < _layout.Residual; j++)
            {
                if (_layout.Place(i, f) is not var (a, b) || _layout.Place(j, g) is not var (c, d))
                    continue;
                var sum = products[a + (c * width), b + (d * width)] + products[a + (d * width), b + (c * width)];
                Coefficients[i, j] += sum * (a == b ? 1 : 2) * (c == d ? 0.5 : 1);
                if (f != g)
                    Coefficients[j, i] = Coefficients[i, j];
            }
        }
    }
}
