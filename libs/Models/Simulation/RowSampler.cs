using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Simulation;

/// <summary>Draws a response row by row, for a model with structures.</summary>
internal sealed class RowSampler(Problem design, CancellationToken cancellation) : ResponseSampler(design, cancellation)
{
    private readonly CrossProducts _products = design.Products;
    private readonly ParameterLayout _layout = design.Layout;
    private readonly StructuredDesign _design = design.Structured!;

    public override CrossProducts Draw(Population population, RandomStream random)
    {
        var (cliques, basis) = (_design.System.Cliques, _products.Rows!.Value.RowRange(0, _products.FixedRank));
        var residual = new ResidualCovariance(cliques, _design.Arms, population.Point.Shape);
        var noise = residual.Colour(random.Normals(1, cliques.Rows)).ColumnRange(0, _products.Observations);
        var point = StructuredSystem.Expand(_design, population.Point, _design.Terms.Length);
        var roots = _layout.ByGrouping(_products.Random.Groups,
            t => Matrix.FromDiagonal(Array.ConvertAll(point.Spreads[t], Math.Sqrt)) * point.Axes[t].T);
        _design.Rows.Random.Scatter(_products.Random.TransformNodes(Effects(random), roots), 1, noise);

        var onFixed = noise * basis.T;
        noise.AddProduct(-1, onFixed, basis);
        var length = Math.Sqrt(noise.Inner(noise));
        var response = 1 / length * noise;
        var border = _design.Rows.Random.Gather(response, new Matrix(1, _products.Random.Order));
        return _products.WithResponse(border, response, Vectors.Combine(population.Mean, 1, onFixed.Data), length);
    }
}
