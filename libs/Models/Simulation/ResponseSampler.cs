using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Simulation;

/// <summary>Draws responses for a design and fits them. It is for one thread.</summary>
internal abstract class ResponseSampler(Problem design, CancellationToken cancellation)
{
    public static ResponseSampler Of(Problem design, CancellationToken cancellation) =>
        design.Products.Outcomes is not null ? new OutcomeSampler(design, cancellation)
        : design.Structured is null ? new ProductSampler(design, cancellation) : new RowSampler(design, cancellation);

    public Fits Fit(Population population, RandomStream random, EstimationOptions options)
    {
        var problem = design.WithResponse(Draw(population, random));
        return new Fits(problem, Estimator.Estimate(problem, options, null, cancellation), cancellation);
    }

    public abstract CrossProducts Draw(Population population, RandomStream random);

    /// <summary>Effects of unit variance, laid out like Z and related as their levels are.</summary>
    protected Matrix Effects(RandomStream random) =>
        design.Products.Random.Relate(random.Normals(1, design.Products.Random.Order), (relation, normals) => relation.Colour(normals));
}
