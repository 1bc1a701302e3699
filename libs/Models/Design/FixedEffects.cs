using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The fixed-effect columns, and their relation to the orthonormal X̃ that stands for them.</summary>
/// <param name="Columns">The names of all columns, aliased ones too.</param>
/// <param name="Kept">The columns that are not aliased.</param>
/// <param name="Loadings">X = X̃·Loadings', with a row for every column. The kept rows form a lower triangle.</param>
/// <param name="UnweightedGram">X̃'X̃ with the weights taken out, which term tests are defined by; null without weights.</param>
internal sealed record FixedEffects(string[] Columns, int[] Kept, MatrixTerm[] Terms, Matrix Loadings, Matrix? UnweightedGram)
{
    public string[] KeptNames()
    {
        var names = new string[Kept.Length];
        for (var j = 0; j < names.Length; j++)
            names[j] = Columns[Kept[j]];
        return names;
    }

    /// <summary>Rewrites linear functions of the kept coefficients, one a row, as functions of X̃'s coefficients.</summary>
    public Matrix Condition(Matrix functions)
    {
        var conditioned = functions.Copy();
        DenseKernels.Best.SolveForward(conditioned, Loadings.SelectRows(Kept));
        return conditioned;
    }

    /// <summary>
    /// The same for functions of all coefficients, with each one's first aliased column that the data cannot separate from it, or −1.
    /// </summary>
    public (Matrix Conditioned, int[] Obstacles) ConditionAll(Matrix functions)
    {
        var conditioned = Condition(functions.SelectColumns(Kept));
        var obstacles = new int[functions.Rows];
        Array.Fill(obstacles, -1);
        var squares = conditioned.RowDots(conditioned);
        for (var j = Columns.Length - 1; j >= 0 && Kept.Length < Columns.Length; j--)
        {
            if (Array.BinarySearch(Kept, j) >= 0)
                continue;
            var (implied, size) = (conditioned * Loadings.Row(j), Vectors.Norm(Loadings.Row(j)));
            for (var i = 0; i < obstacles.Length; i++)
                obstacles[i] = Math.Abs(functions[i, j] - implied[i]) > 1e-7 * size * Math.Sqrt(squares[i]) ? j : obstacles[i];
        }

        return (conditioned, obstacles);
    }
}
