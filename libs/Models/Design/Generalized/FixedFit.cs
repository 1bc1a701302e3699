using Varcomp.Models.Families;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// A generalized model without its random effects, by Newton's method. It starts the whole fit, and it shows whether the fixed
/// effects separate the responses, which leaves the likelihood without a maximum whatever the random effects are.
/// </summary>
internal sealed class FixedFit
{
    private const int MostSteps = 45;

    // Under separation each step takes a factor of e from the scores of the separated rows.
    private const double Spent = 1e-7;

    private readonly Family _family;

    public FixedFit(CrossProducts products, CancellationToken cancellation)
    {
        (Rows, var outcomes, var change) = (new RowFits(products), products.Outcomes!, new double[products.Observations]);
        _family = outcomes.Kind == ResponseFamily.NegativeBinomial ? new PoissonCounts() : outcomes.At(1);
        Rows.Start(_family);
        Coefficients = Nearest(Rows.Eta);
        Rows.Combine(Coefficients, outcomes.Offsets, Rows.Eta);
        Rows.Weigh(_family);
        for (var (count, size) = (0, 1.0); count < MostSteps && size > 1e-2; count++)
        {
            cancellation.ThrowIfCancellationRequested();
            var step = new Cholesky(Rows.Gram(Rows.Weights), 1e-14).Solve(Rows.Project(Rows.Scores));
            if (double.IsFinite(size = Largest(Rows.Combine(step, null, change))))
                Vectors.AddScaled(Coefficients, Rows.Descend(_family, change, size), step);
        }
    }

    /// <summary>At the fit, with Poisson for a negative binomial and a dispersion of one for a gamma.</summary>
    public RowFits Rows { get; }

    /// <summary>Those of X̃.</summary>
    public double[] Coefficients { get; }

    /// <summary>The coefficients whose linear predictor is nearest to a given one.</summary>
    public double[] Nearest(double[] eta) => Rows.Project(Rows.Outcomes.Offsets is { } offsets ? Vectors.Combine(eta, -1, offsets) : eta);

    /// <summary>
    /// A direction of the coefficients along which some rows fit ever better and none worse (Albert and Anderson, 1984), and its
    /// change of each η, zero for the other rows. Null if there is none.
    /// </summary>
    public (double[] Direction, double[] Changes)? Recession()
    {
        var (outcomes, held) = (Rows.Outcomes, new double[Rows.Eta.Length]);
        int End(int row) => _family.End(outcomes.Values[row], outcomes.TrialsOf(row));
        for (var row = 0; row < held.Length; row++)
            held[row] = Math.Abs(Rows.Scores[row]) < Spent * outcomes.WeightOf(row) && End(row) != 0 ? 0 : 1;
        if (!held.AsSpan().Contains(0))
            return null;

        // The part of the coefficients that the other rows say nothing of.
        var (eigen, direction) = (new SymmetricEigen(Rows.Gram(held)), new double[Coefficients.Length]);
        for (var k = 0; k < direction.Length; k++)
        {
            if (eigen.Values[k] < 1e-13)
                Vectors.AddScaled(direction, Vectors.Dot(eigen.Vectors.Column(k), Coefficients), eigen.Vectors.Column(k));
        }

        var changes = Rows.Combine(direction, null, held);
        var negligible = 1e-7 * Largest(changes);
        for (var row = 0; row < changes.Length; row++)
        {
            if (Math.Abs(changes[row]) <= negligible)
                changes[row] = 0;
            else if (Math.Sign(changes[row]) != End(row))
                return null;
        }

        return negligible > 0 ? (direction, changes) : null;
    }

    private static double Largest(double[] values)
    {
        var largest = 0.0;
        foreach (var value in values)
            largest = Math.Max(largest, Math.Abs(value));
        return largest;
    }
}
