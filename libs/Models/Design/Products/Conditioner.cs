using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// Makes columns nearly orthogonal before their cross products are taken, since those square the condition number.
/// It finds a unit lower triangular L with X = X̃L' by Cholesky QR, repeated on the transformed rows for as long as a
/// column is too close to the earlier ones to judge. One pass is enough unless an origin is far away or a column aliased.
/// </summary>
internal sealed class Conditioner
{
    public const int ChunkRows = 768;

    // A pivot below this share of its diagonal entry has lost too many digits to be used.
    private const double Trusted = 1e-4;

    // R's tolerance for aliasing, applied to the columns as they would be with centred covariates.
    public const double AliasTolerance = 1e-7;
    private const double Rounding = 4e-15;
    private const int MostPasses = 50;

    private readonly MatrixColumn[] _columns;
    private readonly double[]? _rootWeights;
    private readonly int _rows;
    private bool _transforms;

    /// <param name="endsWithResponse">The last column is aliased only when nothing but rounding is left of it.</param>
    public Conditioner(MatrixColumn[] columns, int rows, double[]? rootWeights, bool endsWithResponse, CancellationToken cancellation)
    {
        (_columns, _rows, _rootWeights) = (columns, rows, rootWeights);
        Lower = Matrix.Identity(columns.Length);
        Aliased = new bool[columns.Length];
        Norms = new double[columns.Length];
        double[]? rawSquares = null;
        for (var pass = 0; pass < MostPasses; pass++)
        {
            var gram = Gram(cancellation);
            if (Refine(gram, Negligible(rawSquares ??= gram.Diagonal(), endsWithResponse)))
                return;
        }

        throw new InputException($"The columns {Words.List(Array.ConvertAll(columns, column => column.Name))} "
            + "are too nearly dependent to separate; centre them or use poly().");
    }

    public Matrix Lower { get; private set; }

    /// <summary>The columns that are combinations of earlier ones.</summary>
    public bool[] Aliased { get; }

    /// <summary>The weighted length of each transformed column; zero if it is aliased.</summary>
    public double[] Norms { get; }

    public bool IsWeighted => _rootWeights is not null;

    /// <summary>Takes the weights out of filled rows again, in place.</summary>
    public Matrix Unweight(int firstRow, Matrix chunk)
    {
        for (var j = 0; j < chunk.Columns && _rootWeights is not null; j++)
        {
            var column = chunk.Column(j);
            for (var i = 0; i < column.Length; i++)
                column[i] /= _rootWeights[firstRow + i];
        }

        return chunk;
    }

    /// <summary>Fills the target with transformed, weighted rows.</summary>
    public void Fill(int firstRow, Matrix target)
    {
        ModelMatrix.Fill(_columns, firstRow, target);
        if (_transforms)
            DenseKernels.Best.SolveForward(target, Lower);
        for (var j = 0; j < target.Columns && _rootWeights is not null; j++)
        {
            var column = target.Column(j);
            for (var i = 0; i < column.Length; i++)
                column[i] *= _rootWeights[firstRow + i];
        }
    }

    /// <summary>Passes over the rows for X̃'X̃, then giving each chunk and its first row to the visitor to keep or spoil.</summary>
    public Matrix Gram(CancellationToken cancellation, Action<Matrix, int>? visit = null)
    {
        Matrix gram = new(_columns.Length, _columns.Length), buffer = new(Math.Min(ChunkRows, _rows), _columns.Length);
        for (var first = 0; first < _rows; first += ChunkRows)
        {
            cancellation.ThrowIfCancellationRequested();
            var chunk = buffer.RowRange(0, Math.Min(ChunkRows, _rows - first));
            Fill(first, chunk);
            DenseKernels.Best.AddProduct(gram, 1, chunk.T, chunk, lowerOnly: true);
            visit?.Invoke(chunk, first);
        }

        return double.IsFinite(gram.Trace())
            ? gram.MirrorLower()
            : throw new InputException("The products of the model's columns overflow; change their units.");
    }

    // The squared length at which each transformed column counts as nothing.
    private double[] Negligible(double[] rawSquares, bool endsWithResponse)
    {
        var weights = Matrix.Identity(_columns.Length);
        if (_transforms)
            DenseKernels.Best.SolveForward(weights, Lower);
        var negligible = new double[_columns.Length];
        for (var j = 0; j < negligible.Length; j++)
        {
            var cancelled = 0.0;
            for (var k = 0; k <= j; k++)
                cancelled += Math.Abs(weights[k, j]) * Math.Sqrt(rawSquares[k]);
            var tolerance = endsWithResponse && j == negligible.Length - 1 ? 0 : AliasTolerance * _columns[j].RelativeSpread();
            negligible[j] = Math.Pow(Math.Max(Rounding * cancelled, tolerance * Math.Sqrt(rawSquares[j])), 2);
        }

        return negligible;
    }

    // Folds this pass's factor into L, and says whether every column is now settled.
    private bool Refine(Matrix gram, double[] negligible)
    {
        var floors = new double[negligible.Length];
        for (var j = 0; j < floors.Length; j++)
            floors[j] = Aliased[j] ? double.PositiveInfinity : Math.Max(Trusted * gram[j, j], negligible[j]);
        var factor = new Cholesky(gram, floors);
        var settled = true;
        for (var j = 0; j < floors.Length; j++)
        {
            var column = factor.Lower.Column(j);
            Norms[j] = factor.Pivots.IsDropped(j) ? 0 : column[j];
            Vectors.SetScaled(column, 1 / column[j], column);
            column[j] = 1;
            Aliased[j] |= gram[j, j] <= negligible[j];
            settled &= Aliased[j] || !factor.Pivots.IsDropped(j);
            if (Aliased[j])
                Lower.Column(j)[(j + 1)..].Clear();
        }

        (Lower, _transforms) = (Lower * factor.Lower, true);
        return settled;
    }
}
