using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// Starts from the fit without random effects. Its scores, summed by level, have the covariance A + AΓA with A = Z'WZ, and equating
/// their squares to that gives a variance for each effect, or for each structured term as a whole. Relationships are ignored.
/// </summary>
internal sealed class GeneralizedStart
{
    private const double Largest = 4;

    private readonly Problem _problem;
    private readonly StructuredDesign _design;
    private readonly double[] _rest;

    // By term, the variance of each of its columns.
    private readonly double[][] _variances;

    /// <param name="fit">Its rows are weighed again.</param>
    public GeneralizedStart(Problem problem, FixedFit fit)
    {
        (_problem, _design, var rows) = (problem, problem.Structured!, fit.Rows);
        var whole = Dispersion(rows);
        var family = rows.Outcomes.At(whole);
        rows.Weigh(family);
        _variances = Variances(rows, out var total);
        var eta = Array.ConvertAll(rows.Eta, marginal => family.Conditional(marginal, total));
        _rest = rows.Outcomes.HasDispersion ? [Math.Max(whole - total, whole / 4), .. fit.Nearest(eta)] : fit.Nearest(eta);
    }

    /// <param name="correlation">Within structured terms.</param>
    public CovariancePoint With(double correlation)
    {
        double[] structures = [];
        foreach (var part in _design.Parts[..^1])
            structures = [.. structures, .. part.Structure.Start([.. _variances[part.Term]], correlation)];
        var origin = CovariancePoint.Origin(_design.Free) with { Shape = [.. structures, .. _rest] };
        return origin.With(_design.Free.Map(t => Matrix.FromDiagonal(_variances[_design.FreeTerms[t]]))).Point;
    }

    // All that the fixed effects leave, on the link's scale.
    private static double Dispersion(RowFits rows)
    {
        double excess = 0, squares = 0, count = 0;
        for (var row = 0; row < rows.Eta.Length && rows.Outcomes.HasDispersion; row++)
        {
            var (y, mean, prior) = (rows.Outcomes.Values[row], Math.Exp(rows.Eta[row]), rows.Outcomes.WeightOf(row));
            (excess, squares, count) = (excess + (prior * (((y - mean) * (y - mean)) - y)), squares + (prior * mean * mean), count + prior);
        }

        return rows.Outcomes.Kind == ResponseFamily.Gamma ? Math.Max(rows.Deviance / count, 1e-14)
            : rows.Outcomes.HasDispersion ? Math.Log(1 + Math.Max(excess / squares, 0.1 / rows.Outcomes.Mean)) : 0;
    }

    private double[][] Variances(RowFits rows, out double total)
    {
        var (weighted, random) = (_problem.Products.Random.Blank(), _design.Independent(_problem.Products.Random));
        random.Assemble(rows.Weights, weighted, new double[random.Size]);
        var (owners, count) = Owners(weighted);
        var (scores, products) = (random.Gather(rows.Scores, new double[weighted.Order]), new Matrix(count, count));
        double[] excess = new double[count], traces = new double[count];
        foreach (var (g, (levels, width, offset, diagonal)) in weighted.Groups.Index())
        {
            AddSquares(products, diagonal, owners[g], owners[g]);
            for (var column = 0; column < levels * width; column++)
            {
                var ((k, scale), own) = (owners[g][column % width], diagonal[(column * width) + (column % width)]);
                excess[k] += scale * ((scores[offset + column] * scores[offset + column]) - own);
                traces[k] += scale * own;
            }
        }

        foreach (var coupling in weighted.Couplings)
        {
            var across = AddSquares(new Matrix(count, count), coupling.Values, owners[coupling.First], owners[coupling.Second]);
            products.Add(1, across).Add(1, across.T);
        }

        var solution = new Cholesky(products, 1e-9).Solve(excess);
        for (var k = 0; k < count; k++)
        {
            var onLink = rows.Outcomes.Link == LinkFunction.Log ? Math.Log(1 + Math.Max(0, solution[k])) : solution[k];
            solution[k] = Math.Min(Largest, Math.Max(onLink, 0.1 * traces[k] / products[k, k])) is > 0 and var sound ? sound : 1;
        }

        total = Vectors.Sum(solution);
        return Array.ConvertAll(_design.Terms, term =>
            Array.ConvertAll(owners[term.Grouping][term.First..(term.First + term.Width)], owner => owner.Scale * solution[owner.Index]));
    }

    // By grouping and column: which variance it has, and the multiple of it.
    private ((int Index, double Scale)[][] Owners, int Count) Owners(BlockMatrix matrix)
    {
        var (owners, count) = (Array.ConvertAll(matrix.Groups, group => new (int, double)[group.Width]), 0);
        foreach (var (t, term) in _design.Terms.Index())
        {
            var means = term.HasOwnParameters ? _problem.MeanSquares(t) : null;
            for (var a = 0; a < term.Width; a++)
                owners[term.Grouping][term.First + a] = means is null ? (count + a, 1) : (count, 1 / (term.Width * means[a]));
            count += means is null ? term.Width : 1;
        }

        return (owners, count);
    }

    private static Matrix AddSquares(Matrix sums, double[] blocks, (int Index, double Scale)[] down, (int Index, double Scale)[] across)
    {
        for (var at = 0; at < blocks.Length;)
        {
            foreach (var column in across)
            {
                foreach (var row in down)
                    sums[row.Index, column.Index] += row.Scale * column.Scale * blocks[at] * blocks[at++];
            }
        }

        return sums;
    }
}
