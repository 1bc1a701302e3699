namespace Varcomp.Numerics;

/// <summary>
/// A symmetric positive semidefinite matrix in factored form. Dependent columns are dropped, giving a generalized inverse.
/// </summary>
internal sealed class Cholesky
{
    /// <param name="tolerance">A column is dependent when its pivot is at most this share of its diagonal entry.</param>
    public Cholesky(Matrix matrix, double tolerance = 0)
        : this(matrix.Rows)
    {
        for (var j = 0; j < matrix.Rows; j++)
            Pivots.Floor[j] = Math.Max(0, tolerance * matrix[j, j]);
        matrix.CopyTo(Lower);
        Factor();
    }

    /// <param name="floors">A column is dependent when its pivot is at most its floor.</param>
    public Cholesky(Matrix matrix, ReadOnlySpan<double> floors)
        : this(matrix.Rows)
    {
        for (var j = 0; j < floors.Length; j++)
            Pivots.Floor[j] = Math.Max(0, floors[j]);
        matrix.CopyTo(Lower);
        Factor();
    }

    /// <summary>Room for one factor after another: see <see cref="Factor"/>.</summary>
    public Cholesky(int order) => (Lower, Pivots) = (new Matrix(order, order), new Pivots(order));

    public Matrix Lower { get; }

    public Pivots Pivots { get; }

    public bool HasFullRank => Pivots.Rank() == Lower.Rows;

    /// <summary>The columns that pivoting on the largest diagonal entry takes before all that are left fall to the floor.</summary>
    public static int[] IndependentColumns(Matrix matrix, double floor)
    {
        var rest = matrix.Copy();
        List<int> taken = [];
        while (rest.Diagonal() is [_, ..] diagonal && diagonal.Max() is var pivot && pivot > floor)
        {
            taken.Add(Array.IndexOf(diagonal, pivot));
            var column = rest.ColumnRange(taken[^1], 1).Copy();
            rest.AddProduct(-1 / pivot, column, column.T);
        }

        return [.. taken];
    }

    /// <summary>Factors what has been put in the lower triangle of <see cref="Lower"/>, with the floors that the pivots have.</summary>
    public void Factor()
    {
        var lower = Lower;
        DenseCholesky.Default.Factor(lower, Pivots);
        for (var j = 1; j < lower.Columns; j++)
        {
            for (var i = 0; i < j; i++)
                lower[i, j] = 0;
        }
    }

    /// <summary>rows · L⁻¹'.</summary>
    public Matrix Forward(Matrix rows)
    {
        var x = rows.Copy();
        DenseKernels.Best.SolveForward(x, Lower);
        return x;
    }

    public Matrix Solve(Matrix right)
    {
        var x = Forward(right.T);
        DenseKernels.Best.SolveBackward(x, Lower);
        return x.T.Copy();
    }

    public double[] Solve(double[] right)
    {
        var x = Matrix.FromRow(right.AsSpan().ToArray());
        DenseKernels.Best.SolveForward(x, Lower);
        DenseKernels.Best.SolveBackward(x, Lower);
        return x.Data;
    }

    /// <summary>The upper triangular U with UU' equal to the inverse.</summary>
    public Matrix InverseRoot()
    {
        var root = Matrix.Identity(Lower.Rows);
        DenseKernels.Best.SolveForward(root, Lower);
        return root;
    }

    public Matrix Inverse()
    {
        var root = InverseRoot();
        return root * root.T;
    }
}
