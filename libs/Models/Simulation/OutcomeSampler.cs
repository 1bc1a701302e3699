using Varcomp.Models.Design;
using Varcomp.Models.Estimation;
using Varcomp.Numerics;

namespace Varcomp.Models.Simulation;

/// <summary>Draws the effects of a generalized model, then each row from its family.</summary>
internal sealed class OutcomeSampler(Problem design, CancellationToken cancellation) : ResponseSampler(design, cancellation)
{
    private readonly Problem _design = design;
    private readonly RowFits _rows = new(design.Products);

    /// <exception cref="InputException">The design's responses cannot be drawn.</exception>
    public static void Check(Problem design)
    {
        if (design.Products.Outcomes is { Weights: not null })
        {
            throw new InputException("A bootstrap or a simulation cannot draw a generalized response with --weights, unless they are "
                + "a binomial's trials. Repeat the rows instead, or use --intervals profile and --test-method lrt.")
            { Field = "weights" };
        }
    }

    public override CrossProducts Draw(Population population, RandomStream random)
    {
        var (structured, outcomes) = (_design.Structured!, _rows.Outcomes);
        var values = _rows.Combine(population.Mean, outcomes.Offsets, new double[_rows.Eta.Length]);
        var (point, pattern) = (ConditionalModes.Expand(structured, population.Point), _design.Products.Random);
        var roots = _design.Layout.ByGrouping(pattern.Groups,
            t => Matrix.FromDiagonal(Array.ConvertAll(point.Spreads[t], Math.Sqrt)) * point.Axes[t].T);
        structured.Rows.Random.Scatter(pattern.TransformNodes(Effects(random), roots), 1, Matrix.FromRow(values));
        var (family, variates) = (outcomes.At(structured.Dispersion(population.Point.Shape)), new Variates(random));
        for (var row = 0; row < values.Length; row++)
            values[row] = family.Draw(outcomes.TrialsOf(row), values[row], variates);
        return Array.TrueForAll(values, value => value < Limits.Magnitude)
            ? _design.Products with { Outcomes = outcomes.With(values) }
            : throw new InputException("A drawn response is too large to fit. The coefficients and variances are on the link's scale.")
            { Field = "coefficients" };
    }
}
