using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Where iterations begin.</summary>
internal static class Starts
{
    /// <summary>
    /// The synthesis estimates cut at zero. Unbalanced data can make the residual's negative, which no likelihood allows.
    /// </summary>
    public static CovariancePoint Synthesis(Problem problem)
    {
        var solution = problem.Synthesis.Solve(problem.Products);
        var total = 1.0 / (problem.Products.Observations - problem.Products.FixedRank);
        if (!(solution[^1] > 1e-11 * total))
            solution[^1] = 0.05 * total;
        return CovariancePoint.FromParameters(problem.Layout, solution);
    }

    /// <summary>The same, moved off the boundary, where a lesser optimum may lie.</summary>
    public static CovariancePoint Interior(Problem problem)
    {
        var point = Synthesis(problem);
        for (var t = 0; t < point.Spreads.Length; t++)
        {
            var floor = 0.2 * Reliable(problem, t);
            var rank = point.Rank(t);
            point.Spreads[t].AsSpan(rank).Fill(rank > 0 ? Math.Min(floor, point.Spreads[t][rank - 1]) : floor);
        }

        return point;
    }

    /// <summary>The terms share half as much variance as the residual has, whatever the scale of their relationships.</summary>
    public static CovariancePoint Even(ParameterLayout layout) => CovariancePoint.Origin(layout) with
    {
        Spreads = Array.ConvertAll(layout.Terms, term => Vectors.Filled(term.Width, 0.5 / layout.Terms.Length / term.MeanProducts.Trace())),
    };

    public static CovariancePoint Uniform(ParameterLayout layout, double ratio) =>
        CovariancePoint.Origin(layout) with { Spreads = Array.ConvertAll(layout.Terms, term => Vectors.Filled(term.Width, ratio)) };

    /// <summary>The variance ratio at which a term's effects are as large as the noise in a level's mean.</summary>
    public static double Reliable(Problem problem, int term)
    {
        var products = problem.Products;
        return (double)products.Random.Groups[problem.Layout.Terms[term].Grouping].Count / products.Observations;
    }
}
