using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Simulation;

/// <summary>Draws responses for a design and fits them. It is for one thread.</summary>
internal abstract class ResponseSampler(Problem design, CancellationToken cancellation)
{
    public static ResponseSampler Of(Problem design, CancellationToken cancellation) =>
        design.Structured is null ? new ProductSampler(design, cancellation) : new RowSampler(design, cancellation);

    public Fits Fit(Population population, RandomStream random, EstimationOptions options)
    {
        var problem = design.WithResponse(Draw(population, random));
        return new Fits(problem, Estimator.Estimate(problem, options, null, cancellation), cancellation);
    }

    public abstract CrossProducts Draw(Population population, RandomStream random);
}
