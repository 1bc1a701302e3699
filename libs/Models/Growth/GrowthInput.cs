using Varcomp.Numerics;

namespace Varcomp.Models.Growth;

/// <summary>The limits of a growth curve model, and the checks on matrices that users supply.</summary>
internal static class GrowthInput
{
    public const int MostTimes = 200;
    public const int MostDegree = 20;

    /// <summary>An unstructured covariance of 50 times.</summary>
    public const int MostComponents = 1275;

    /// <summary>Entries in all the basis matrices together: a Toeplitz covariance of 200 times.</summary>
    public const int MostBasisEntries = 8_000_000;
    public const int MostCoefficients = 2000;
    public const int MostCorrelatedRows = 2000;
    public const int MostTestedFunctions = 400;
    public const int MostCurves = 24;

    /// <summary>A matrix is positive definite when each Cholesky pivot exceeds this share of its diagonal entry.</summary>
    public const double Definite = 1e-12;

    // Files round their numbers, and the two triangles need not round alike.
    private const double Asymmetry = 1e-9;

    public static InputException Error(string field, string message) => new(message) { Field = field };

    public static Matrix ToMatrix(double[,] values, string field, string what)
    {
        var matrix = new Matrix(values.GetLength(0), values.GetLength(1));
        for (var i = 0; i < matrix.Rows; i++)
        {
            for (var j = 0; j < matrix.Columns; j++)
            {
                matrix[i, j] = Math.Abs(values[i, j]) < Limits.Magnitude ? values[i, j] : throw Error(
                    field, $"Row {i + 1}, column {j + 1} of {what} is not a finite number below {Limits.Magnitude:0e0} in size.");
            }
        }

        return values.Length > 0 ? matrix : throw Error(field, $"There are no numbers in {what}.");
    }

    /// <param name="because">Why the order is what it is.</param>
    public static Matrix ToSymmetric(double[,] values, int order, string field, string what, string because)
    {
        if (values.GetLength(0) != order || values.GetLength(1) != order)
            throw Error(field, $"The size of {what} is {Shape(values)}, but must be {order} by {order}: {because}.");
        var matrix = ToMatrix(values, field, what);
        for (var j = 0; j < order; j++)
        {
            for (var i = j + 1; i < order; i++)
            {
                var size = Math.Max(Math.Abs(matrix[i, j]), Math.Sqrt(Math.Abs(matrix[i, i] * matrix[j, j])));
                if (Math.Abs(matrix[i, j] - matrix[j, i]) > Asymmetry * size)
                    throw Error(field, $"Row {i + 1}, column {j + 1} of {what} differs from its mirror image; it must be symmetric.");
            }
        }

        return matrix.Symmetrized();
    }

    public static string Shape(double[,] values) => $"{values.GetLength(0)} by {values.GetLength(1)}";

    /// <summary>The first column at which a factorization broke down, or −1.</summary>
    public static int FirstDropped(Cholesky factor) => Enumerable.Range(0, factor.Lower.Rows).FirstOrDefault(factor.Pivots.IsDropped, -1);

    public static double[,] ToArray(Matrix matrix)
    {
        var values = new double[matrix.Rows, matrix.Columns];
        for (var i = 0; i < matrix.Rows; i++)
        {
            for (var j = 0; j < matrix.Columns; j++)
                values[i, j] = matrix[i, j];
        }

        return values;
    }
}
