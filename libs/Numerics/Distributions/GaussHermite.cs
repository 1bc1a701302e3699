namespace Varcomp.Numerics;

/// <summary>The rule that gives the standard normal expectation of any polynomial of degree below twice its nodes.</summary>
internal static class GaussHermite
{
    /// <summary>
    /// The nodes are eigenvalues (Golub and Welsch, 1969). The weights come from the orthonormal polynomials, since an
    /// eigenvector has no digits left for the outer ones.
    /// </summary>
    public static (double Node, double Weight)[] Rule(int count)
    {
        var recurrence = new Matrix(count, count);
        for (var j = 1; j < count; j++)
            recurrence[j, j - 1] = recurrence[j - 1, j] = Math.Sqrt(j);
        return Array.ConvertAll(new SymmetricEigen(recurrence).Values, node =>
        {
            double before = 0, value = 1, squares = 0;
            for (var j = 0; j < count; j++)
            {
                squares += value * value;
                (before, value) = (value, ((node * value) - (Math.Sqrt(j) * before)) / Math.Sqrt(j + 1));
            }

            return (node, 1 / squares);
        });
    }
}
