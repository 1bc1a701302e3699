using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// Method III of Henderson (1953): sequential sums of squares, equated to their expectations. Each projection is the
/// mixed-model factorization with the earlier terms left unpenalized and the later ones at zero.
/// </summary>
internal static class Henderson
{
    /// <summary>The table, and its solution as parameters of the conditioned columns on the scale of ỹ.</summary>
    public static (MeanSquare[] Table, double[] Solution) Solve(MixedSystem system)
    {
        var (layout, terms) = (system.Layout, system.Layout.Terms);
        if (Array.Find(terms, term => !term.IsIntercept) is { } slope)
        {
            throw new InputException($"The anova method takes random intercepts only, but the term for {slope.Group} has a slope; "
                + "use minque0 or reml.")
            { Field = "method" };
        }

        var table = new MeanSquare[terms.Length + 1];
        var before = Project(system, 0);
        for (var t = 0; t <= terms.Length; t++)
        {
            var after = t < terms.Length ? Project(system, t + 1) : new Remainder(0, new double[terms.Length + 1]);
            table[t] = Line(system, t, before, after);
            before = after;
        }

        var solution = new double[table.Length];
        for (var t = terms.Length; t >= 0; t--)
            solution[t] = (table[t].Value - Vectors.Dot([.. table[t].Multipliers], solution)) / table[t].Multipliers[t];
        var toConditioned = layout.Congruence(layout.Map(t => terms[t].BasisInverse));
        return (table, Vectors.Scaled(Math.Pow(system.Products.ResponseScale, -2), toConditioned * solution));
    }

    // What is left after the fixed effects and the first terms: y'Ry, then tr(R·G_i) in the user's units.
    private static Remainder Project(MixedSystem system, int count)
    {
        var (layout, groups) = (system.Layout, system.Products.Random.Groups);
        var point = CovariancePoint.Origin(layout);
        var unpenalized = new bool[groups.Length];
        for (var t = 0; t < count; t++)
            (point.Spreads[t][0], unpenalized[layout.Terms[t].Grouping]) = (1, true);
        system.Factor(point, unpenalized);

        var penalized = groups.Where((_, g) => !unpenalized[g]).Sum(group => group.Size);
        var fixedRank = Enumerable.Range(0, system.Products.FixedRank).Count(j => !system.Border.Pivots.IsDropped(j));
        var df = system.Products.Observations - fixedRank - (system.RandomPivots.Rank() - penalized);
        double[] traces = [.. count < layout.Residual ? system.Traces(restricted: true, out _) : new double[count], df];
        for (var t = 0; t < layout.Residual; t++)
            traces[t] = t < count ? 0 : traces[t] * Math.Pow(layout.Terms[t].BasisInverse[0, 0], 2);
        return new Remainder(Math.Max(0, system.ResidualSquares) * Math.Pow(system.Products.ResponseScale, 2), traces);
    }

    private static MeanSquare Line(MixedSystem system, int index, Remainder before, Remainder after)
    {
        var layout = system.Layout;
        var df = (int)(before.Traces[^1] - after.Traces[^1]);
        if (df == 0)
        {
            throw new InputException($"{layout.Label(index)} has no degrees of freedom left after the terms before it, "
                + "so the anova method cannot estimate it. "
                + "Write outer groupings before the ones nested in them, or use minque0 or reml.")
            { Field = "method" };
        }

        var multipliers = before.Traces.Zip(after.Traces, (a, b) => a - b > 1e-10 * a ? (a - b) / df : 0).ToArray();
        return MeanSquare.Of(layout, layout.Label(index), df, Math.Max(0, before.Squares - after.Squares), multipliers);
    }

    private sealed record Remainder(double Squares, double[] Traces);
}
