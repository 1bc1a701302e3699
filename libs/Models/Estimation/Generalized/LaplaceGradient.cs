using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>A generalized criterion's derivatives.</summary>
/// <param name="Terms">By each term's matrix: an unstructured one's in the point's frame, a structured one's over its columns.</param>
/// <param name="Rest">By any dispersion, then by the coefficients.</param>
/// <param name="Metrics">By term, the mean over its levels of Z'V⁻¹Z, in the same frames.</param>
internal sealed record GeneralizedScore(Matrix[] Terms, double[] Rest, Matrix[] Metrics)
{
    /// <summary>By the entries of the unstructured terms, then by the shape.</summary>
    public double[] Gradient(StructuredDesign design, double[] shape)
    {
        var gradient = design.Free.Pack(design.Free.Map(t => Terms[design.FreeTerms[t]]), offDiagonal: 2);
        foreach (var part in design.Parts[..^1])
            gradient = [.. gradient, .. part.Structure.Contract(part.Own(shape), Terms[part.Term])];
        return [.. gradient, .. Rest];
    }
}

/// <summary>
/// The exact gradient of Laplace's criterion. At fixed weights it is that of a linear model. The weights follow the modes, and
/// log det C changes with row i's η by t_i = h_i·w'_i, where h_i is that η's variance. One solve with Z't carries
/// this to every parameter.
/// </summary>
internal sealed class LaplaceGradient(Problem problem, ConditionalModes modes)
{
    private readonly BlockMatrix _inverse = problem.Products.Random.Blank();
    private readonly double[] _values = new double[problem.Products.Observations];
    private readonly double[] _shifts = new double[problem.Products.Observations];
    private readonly Matrix _solved = new(1, problem.Products.Random.Order);
    private readonly double[] _pulls = modes.LikeZ();

    /// <summary>h at the last point.</summary>
    public double[] Variances { get; } = new double[problem.Products.Observations];

    /// <summary>Z'W·z less half of Z't: the working response of the linear model that has nearly this gradient.</summary>
    public double[] Working { get; private set; } = [];

    /// <summary>At the modes' point.</summary>
    public GeneralizedScore Compute()
    {
        var (system, rows, layout) = (modes.Equations, modes.Rows, problem.Layout);
        modes.Variances(_inverse, Variances);
        var information = layout.Map(t => system.LevelInformation(t).Sum);
        for (var row = 0; row < _values.Length; row++)
            _values[row] = Variances[row] * rows.WeightSlopes[row] / 2;
        Vectors.AddScaled(Working = modes.Working(), -1, modes.Random.Gather(_values, _pulls));

        // With a for the scores and c for the pull of Z't, the matrix is Z'V⁻¹Z − aa' + (ac' + ca')/2, a difference of squares.
        modes.Solve(Matrix.FromRow(Working), _solved);
        var terms = layout.Map(t => information[t] - system.LevelProducts(_solved, t));
        modes.Solve(Matrix.FromRow(_pulls), _solved);
        for (var t = 0; t < terms.Length; t++)
        {
            terms[t].Add(1, system.LevelProducts(_solved, t));
            information[t] = 1.0 / problem.Products.Random.Groups[layout.Terms[t].Grouping].Count * information[t];
            if (layout.Terms[t].HasOwnParameters)
                (terms[t], information[t]) = (terms[t].Between(system.Point.Axes[t]), information[t].Between(system.Point.Axes[t]));
        }

        modes.Random.Scatter(modes.Carry(_solved).Data, _shifts);
        for (var row = 0; row < _values.Length; row++)
            _values[row] = 2 * (_values[row] - rows.Scores[row] - (rows.Weights[row] * _shifts[row]));
        return new GeneralizedScore(terms, [.. ByDispersion(), .. rows.Project(_values)], information);
    }

    private double[] ByDispersion()
    {
        var (outcomes, sum) = (modes.Rows.Outcomes, default(CompensatedSum));
        for (var row = 0; row < _values.Length && outcomes.HasDispersion; row++)
        {
            var (loss, score, weight, _) = modes.Family.ByDispersion(outcomes.Values[row], modes.Rows.Eta[row]);
            sum.Add(outcomes.WeightOf(row) * ((2 * loss) + (Variances[row] * weight) + (2 * _shifts[row] * score)));
        }

        return outcomes.HasDispersion ? [sum.Value] : [];
    }
}
