using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Growth;

/// <summary>Checks the user's C, D and F against B, and rewrites them as functions of B̃.</summary>
internal sealed class GrowthFunctions(FixedEffects between, WithinDesign within)
{
    private const double Dependent = 1e-10;

    private string Rows => $"each row of B ({Words.List(between.Columns)})";

    private string Columns => $"each column of B ({Words.List(within.Names())})";

    /// <summary>C, over the kept columns of X. Without one it is the identity.</summary>
    public Matrix Left(double[,]? left)
    {
        if (left is null)
            return Matrix.Identity(between.Kept.Length);
        return left.GetLength(1) == between.Columns.Length
            ? Estimable(Checked(left, "left"), "left", row => $"Row {row + 1} of --left")
            : throw GrowthInput.Error("left", $"The size of --left is {GrowthInput.Shape(left)}, but it needs a column for {Rows}.");
    }

    public Matrix Right(double[,]? right)
    {
        if (right is null)
            return Matrix.Identity(within.Terms);
        return right.GetLength(0) == within.Terms ? Checked(right, "right") : throw GrowthInput.Error(
            "right", $"The size of --right is {GrowthInput.Shape(right)}, but it needs a row for {Columns}. Separate rows with ';'.");
    }

    /// <summary>The F̃ with tr(F̃'B̃) = tr(F'B).</summary>
    public Matrix Trace(double[,] weights)
    {
        if (weights.GetLength(0) != between.Columns.Length || weights.GetLength(1) != within.Terms)
        {
            throw GrowthInput.Error(
                "trace", $"The size of --trace is {GrowthInput.Shape(weights)}, but it needs a row for {Rows} and a column for {Columns}.");
        }

        var columns = Estimable(Checked(weights, "trace").T, "trace", column => $"Column {column + 1} of --trace");
        return (within.ToUser * between.Condition(columns)).T;
    }

    /// <summary>Independent and well-scaled C̃ and D̃ for which C̃B̃D̃ = 0 says the same as CBD = 0.</summary>
    public (Matrix Left, Matrix Right) Independent(Matrix left, Matrix right) =>
        (Reduce(left, between.Condition), Reduce(right.T, rows => rows * within.ToUser.T).T);

    // The rank is judged in the user's terms, where the numbers are exact.
    private static Matrix Reduce(Matrix rows, Func<Matrix, Matrix> condition)
    {
        var basis = RowSpace.Basis(rows, Dependent);
        if (basis.Rows == basis.Columns)
            return Matrix.Identity(basis.Rows);
        var conditioned = RowSpace.Basis(condition(basis), 0);
        return conditioned.Rows == basis.Rows ? conditioned : throw GrowthInput.Error(
            "left", "The functions in CBD cannot be told apart within rounding error. Centre the times and the predictors.");
    }

    private static Matrix Checked(double[,] values, string field)
    {
        var matrix = GrowthInput.ToMatrix(values, field, $"--{field}");
        return matrix.Inner(matrix) > 0 ? matrix : throw GrowthInput.Error(field, $"--{field} is all zeros, so there is nothing to test.");
    }

    // A function is estimable when it weighs each aliased column as it weighs the combination that the column is.
    private Matrix Estimable(Matrix functions, string field, Func<int, string> name)
    {
        var kept = functions.SelectColumns(between.Kept);
        var conditioned = between.Condition(kept);
        foreach (var aliased in Enumerable.Range(0, between.Columns.Length).Except(between.Kept))
        {
            var loadings = between.Loadings.Row(aliased);
            for (var i = 0; i < functions.Rows; i++)
            {
                var row = conditioned.Row(i);
                var rounding =
                    (1e-9 * row.Zip(loadings, (a, b) => Math.Abs(a * b)).Sum()) + (1e-14 * Vectors.Norm(row) * Vectors.Norm(loadings));
                if (Math.Abs(functions[i, aliased] - Vectors.Dot(row, loadings)) > rounding)
                {
                    throw GrowthInput.Error(field, $"{name(i)} is not estimable: {between.Columns[aliased]} is a combination of earlier "
                        + "columns of --between, and the function depends on how their effect is shared out.");
                }
            }
        }

        return kept;
    }
}
