using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Inference;

/// <summary>
/// What is left of the rows after N, the projector off X and off G_iX. Each G_iX is Z times something, so N is the usual
/// projector of a model with more fixed effects, whose cross products follow from those at hand.
/// </summary>
internal sealed class ResidualSpace
{
    private const double Negligible = 1e-9;

    private readonly ParameterLayout _layout;
    private readonly Synthesis _synthesis;

    // The added orthonormal columns are what X̃ leaves of Z·_added'.
    private readonly Matrix _added;

    /// <param name="spared">The terms whose G_iX stay in.</param>
    public ResidualSpace(Problem design, List<int> spared)
    {
        var (products, p) = (design.Products, design.Products.FixedRank);
        _layout = design.Layout;
        int[] used = [.. Enumerable.Range(0, _layout.Residual).Where(i => !spared.Contains(_layout.Parameters[i].Term))];
        var size = (double)used.Length * p * Math.Max(products.Random.Order, used.Length * p);
        Limits.CheckMemory(100 * size, size, "The test f-minque0");
        var rows = new Matrix(used.Length * p, products.Random.Order);
        foreach (var (k, i) in used.Index())
        {
            // Each G_iX gets a length of about one, so that a single threshold tells rounding from a new direction.
            var blocks = _layout.Unpack(Matrix.Identity(_layout.Residual).Row(i));
            var byGrouping = _layout.ByGrouping(products.Random.Groups, t => blocks[t]);
            var transformed = products.Random.TransformNodes(products.FixedBorder, byGrouping);
            var square = products.Random.Multiply(transformed).Inner(transformed);
            rows.RowRange(k * p, p).Add(square > 1e-20 * design.Synthesis.Sizes[i] ? 1 / Math.Sqrt(square) : 0, transformed);
        }

        var crossed = products.Random.Multiply(rows);
        crossed.AddProduct(-1, rows * products.FixedBorder.T, products.FixedBorder);
        var gram = crossed * rows.T;
        var independent = Cholesky.IndependentColumns(gram, 1e-12);
        var map = new Cholesky(gram.SelectRows(independent).SelectColumns(independent)).InverseRoot().T;
        _added = map * rows.SelectRows(independent);
        var border = Matrix.Stack(Matrix.Stack(products.FixedBorder, map * crossed.SelectRows(independent)), products.ResponseBorder);
        Products = products with { Border = border, LeastSquares = new double[border.Rows - 1] };
        _synthesis = new Synthesis(_layout, Products);
    }

    /// <summary>With all that N removes as the fixed effects.</summary>
    public CrossProducts Products { get; }

    /// <summary>The terms with a variance on which N leaves no information.</summary>
    public IEnumerable<int> StarvedTerms() => _layout.Variances[..^1]
        .Where(i => _synthesis.Coefficients[i, _layout.Residual] <= Negligible * _synthesis.Traces[i])
        .Select(i => _layout.Parameters[i].Term).Distinct();

    /// <summary>The λ with E[Σ λ_i y'NG_iNy] = Σ ℓ_i θ_i; null if there is none.</summary>
    public double[]? UnbiasedWeights(double[] expectations)
    {
        var weights = new Cholesky(_synthesis.Coefficients, Vectors.Scaled(1e-3 * Negligible, _synthesis.Sizes)).Solve(expectations);
        var miss = Vectors.Combine(_synthesis.Coefficients * weights, -1, expectations);
        return Vectors.Norm(miss) <= 1e-7 * Vectors.Norm(expectations) ? weights : null;
    }

    /// <summary>By parameter, ỹ'NG_iNỹ.</summary>
    public double[] Squares(CrossProducts response)
    {
        var removed = response.ResponseBorder * _added.T;
        var border = response.ResponseBorder.Copy();
        border.AddProduct(-1, removed, Products.Border.RowRange(response.FixedRank, _added.Rows));
        return _synthesis.Squares(border, 1 - removed.Inner(removed));
    }
}
