namespace Varcomp.Numerics.Tests;

public class SpectrumTests
{
    // The orders lie around the band's width and its multiples. Low ranks and separate blocks give equal eigenvalues and zero columns.
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(2, 2, 1)]
    [InlineData(3, 5, 1)]
    [InlineData(33, 40, 1)]
    [InlineData(34, 3, 1)]
    [InlineData(65, 65, 65)]
    [InlineData(66, 80, 1)]
    [InlineData(97, 2, 9)]
    [InlineData(130, 50, 2)]
    [InlineData(450, 300, 1)]
    public void The_eigenvectors_are_orthonormal_and_give_the_matrix_back(int order, int rank, int blocks)
    {
        var root = new RandomStream(1, (ulong)order).Normals(order, rank);
        var (matrix, lower) = (1.0 / rank * (root * root.T), new Matrix(order, order));
        for (var j = 0; j < order; j++)
        {
            for (var i = 0; i < order; i++)
            {
                matrix[i, j] *= i % blocks == j % blocks ? 1 : 0;
                lower[i, j] = i >= j ? matrix[i, j] : double.NaN;
            }
        }

        var vectors = Matrix.Identity(order);
        var values = SymmetricSpectrum.Diagonalize(lower, vectors, default);
        Assert.InRange(((vectors.T * vectors) - Matrix.Identity(order)).Data.Max(Math.Abs), 0, 1e-12);
        Assert.InRange((Matrix.FromDiagonal(values).Between(vectors) - matrix).Data.Max(Math.Abs), 0, 1e-12);
        Assert.All(values, value => Assert.True(double.IsFinite(value)));
    }
}
