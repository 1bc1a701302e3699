using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The average information of the working linear model, V = W⁻¹ + ZΓZ', over the variance parameters and the coefficients. It leaves
/// out that the weights move, which the optimizer learns. With the coefficients profiled out it is the linear models' own.
/// </summary>
internal sealed class WorkingCurvature(Problem problem, ConditionalModes modes)
{
    private readonly StructuredDesign _design = problem.Structured!;
    private readonly Matrix _changes = new(problem.ParameterCount, problem.Products.Random.Order);
    private readonly Matrix _sources = new(problem.ParameterCount, problem.Products.Random.Order);
    private readonly Matrix _answers = new(problem.ParameterCount, problem.Products.Random.Order);

    /// <summary>The modes' equations must be bordered.</summary>
    public Matrix Compute()
    {
        var (system, count, p) = (modes.Equations, _design.Count, problem.Products.FixedRank);

        // Each parameter has a vector Y = ∂V·V⁻¹r over the rows, which for a random term is Z times a change of the effects.
        SetChanges();
        system.Products.Random.Multiply(_changes, _sources);
        var own = modes.Rows.Outcomes.HasDispersion ? Dispersion() : default;
        _changes.Add(-1, modes.Carry(modes.Solve(_sources, _answers)));
        Matrix products = (_changes * _sources.T).T.Copy().MirrorLower(), withFixed = _changes * system.Products.FixedBorder.T;
        if (own is ({ } crossed, var squares, var information))
        {
            products[count - 1, count - 1] += squares;
            withFixed.RowRange(count - 1, 1).Add(1, Matrix.FromRow(crossed));

            // A row with nearly no weight would swamp the sum of squares, so the family's own figure sets its size.
            var scaling = Matrix.Identity(count);
            scaling[count - 1, count - 1] = Math.Sqrt(information / Math.Max(squares, 1e-300));
            (products, withFixed) = (products.Between(scaling), scaling * withFixed);
        }

        var (curvature, root) = (new Matrix(count + p, count + p), system.Border.Lower.Slice(0, 0, p, p));
        curvature.Slice(0, 0, count, count).Add(1, products).Add(1, system.FixedCovariance.Between(withFixed));
        curvature.Slice(count, 0, p, count).Add(2, withFixed.T);
        curvature.Slice(count, count, p, p).Add(2, root * root.T);
        return curvature.MirrorLower();
    }

    private void SetChanges()
    {
        var system = modes.Equations;
        var (scores, changes) = (system.SolvedBorder().RowRange(problem.Products.FixedRank, 1).Copy().Data, Changes());
        _changes.Clear();
        for (var i = 0; i < changes.Length; i++)
        {
            var (t, change) = changes[i];
            var term = problem.Layout.Terms[t];
            var (levels, width, offset, _) = problem.Products.Random.Groups[term.Grouping];
            var units = Matrix.FromDiagonal(system.OverRoots(t, Vectors.Filled(term.Width, system.Products.ResponseScale)));
            var (first, rows) = (offset + term.First, _changes.Rows);
            (change * units * new Matrix(scores, first, term.Width, levels, 1, width))
                .CopyTo(new Matrix(_changes.Data, i + (first * rows), term.Width, levels, rows, rows * width));
        }
    }

    // By parameter of the random terms, the matrix that takes a level's scores in its term's frame to the change of its effects.
    private (int Term, Matrix Change)[] Changes()
    {
        var (free, axes) = (_design.Free, modes.Equations.Point.Axes);
        var changes = _design.TermChanges(free.Map(t => Matrix.Identity(free.Terms[t].Width)), modes.Point.Shape);
        for (var i = 0; i < changes.Length; i++)
            changes[i].Change = i < free.Residual ? axes[changes[i].Term] * changes[i].Change : changes[i].Change * axes[changes[i].Term];
        return changes;
    }

    // For Y = −W⁻¹·∂s/∂φ: sets its source Z'WY, and gives X̃'WY, Y'WY and what the family expects of that.
    private (double[]? Crossed, double Squares, double Information) Dispersion()
    {
        var (rows, weighted, squares, information) = (modes.Rows, new double[problem.Products.Observations], 0.0, 0.0);
        for (var row = 0; row < weighted.Length; row++)
        {
            var (slope, prior) = (modes.Family.ByDispersion(rows.Outcomes.Values[row], rows.Eta[row]), rows.Outcomes.WeightOf(row));
            weighted[row] = -prior * slope.Score;
            squares += weighted[row] * weighted[row] / Math.Max(rows.Weights[row], 1e-200);
            information += prior * slope.Information;
        }

        Matrix.FromRow(modes.Random.Gather(weighted, modes.LikeZ())).CopyTo(_sources.RowRange(_sources.Rows - 1, 1));
        return (rows.Project(weighted), squares, information);
    }
}
