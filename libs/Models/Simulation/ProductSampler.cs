using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Simulation;

/// <summary>
/// Draws a response's cross products without its rows. The errors matter only through their projection on [Z X̃], which is a
/// standard normal vector solved by the factor of those columns, and through the squared length of the rest, which is χ².
/// </summary>
internal sealed class ProductSampler : ResponseSampler
{
    private readonly MixedSystem _system;
    private readonly Matrix _fixedRoot;
    private readonly int _residualDf;

    public ProductSampler(Problem design, CancellationToken cancellation)
        : base(design, cancellation)
    {
        _system = new MixedSystem(design, cancellation);
        _system.Factor(Starts.Uniform(design.Layout, 1), Array.ConvertAll(design.Products.Random.Groups, _ => true));
        var p = design.Products.FixedRank;
        _fixedRoot = _system.Border.InverseRoot().Slice(0, 0, p, p);
        var fixedRank = Enumerable.Range(0, p).Count(j => !_system.Border.Pivots.IsDropped(j));
        _residualDf = design.Products.Observations - _system.RandomPivots.Rank() - fixedRank;
    }

    // At unit residual variance the response less its mean is Z·v + X̃·b + a remainder orthogonal to both.
    public override CrossProducts Draw(Population population, RandomStream random)
    {
        var (products, point, p) = (_system.Products, population.Point, _system.Products.FixedRank);
        var b = random.Normals(1, p) * _fixedRoot.T;
        var v = random.Normals(1, products.Random.Order);
        _system.RandomFactor.SolveBackward(v);
        v.AddProduct(-1, b, _system.SolvedBorder().RowRange(0, p));
        var roots = _system.Layout.ByGrouping(products.Random.Groups,
            t => Matrix.FromDiagonal(Array.ConvertAll(point.Spreads[t], Math.Sqrt)) * point.Axes[t].T);
        v.Add(1, products.Random.TransformNodes(Effects(random), roots));

        var onFixed = v * products.FixedBorder.T;
        var border = products.Random.Multiply(v);
        border.AddProduct(-1, onFixed, products.FixedBorder);
        var (length, deviation) = (Math.Sqrt(border.Inner(v) + random.ChiSquare(_residualDf)), Math.Sqrt(population.Variance));
        return products.WithResponse(
            1 / length * border, null, Vectors.Combine(population.Mean, deviation, (b + onFixed).Data), deviation * length);
    }
}
