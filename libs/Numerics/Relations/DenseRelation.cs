namespace Varcomp.Numerics;

/// <summary>
/// A matrix that was given entry by entry. If it is singular, or rounding has left it slightly indefinite, all operations take it
/// with the least ridge, of a few that are tried, that makes it positive definite.
/// </summary>
/// <param name="Lower">The lower triangle, column by column.</param>
/// <param name="Allowance">How far below zero rounding can have moved an eigenvalue.</param>
internal sealed record DenseRelation(double[] Lower, double[] Diagonal, double Allowance) : Relation(Diagonal)
{
    // Over the mean diagonal entry. It changes a variance by about as much, and leaves K⁻¹ nine digits.
    private const double LeastRidge = 1e-7;

    private readonly Lock _lock = new();
    private Factored? _factored;
    private Matrix? _inverse;

    public override double LogDeterminant => Factor().LogDeterminant;

    public override double Inflation => Inverse.Diagonal().Max() * MeanDiagonal;

    public override double Bytes => 20.0 * Order * Order;

    public double MeanDiagonal => Vectors.Sum(Diagonal) / Order;

    private Matrix Inverse
    {
        get
        {
            lock (_lock)
            {
                if (_inverse is null)
                {
                    var inverse = Factor().Root.Copy();
                    DenseCholesky.Default.Invert(inverse, new double[Order]);
                    _inverse = inverse;
                }

                return _inverse.Value;
            }
        }
    }

    /// <summary>Where a column of the lower triangle of some order begins.</summary>
    public static int Start(int order, int column) => (int)(((long)column * order) - ((long)column * (column - 1) / 2));

    /// <summary>A column from its diagonal down.</summary>
    public Span<double> FromDiagonal(int column) => Lower.AsSpan(Start(Order, column), Order - column);

    public Factored Factor(CancellationToken cancellation = default)
    {
        lock (_lock)
            return _factored ??= Regularize(cancellation);
    }

    public override Matrix Times(Matrix rows) => (Factor().Root * (Factor().Root.T * rows.T.Copy())).T.Copy();

    public override Matrix Solve(Matrix rows) => (Inverse * rows.T.Copy()).T.Copy();

    public override Matrix Colour(Matrix rows) => (Factor().Root * rows.T.Copy()).T.Copy();

    public override void AddCliques(CliqueGraph graph, int first) => graph.Add([.. Enumerable.Range(first, Order)]);

    public override void VisitInverse(Action<int, int, double> add)
    {
        var inverse = Inverse;
        for (var j = 0; j < Order; j++)
        {
            var column = inverse.Column(j);
            for (var i = j; i < column.Length; i++)
                add(i, j, column[i]);
        }
    }

    private Factored Regularize(CancellationToken cancellation)
    {
        var (root, pivots, least) = (new Matrix(Order, Order), new Pivots(Order), LeastRidge * MeanDiagonal);
        for (var ridge = 0.0; ; ridge = Math.Min(Math.Max(10 * ridge, least), Allowance))
        {
            for (var j = 0; j < Order; j++)
                FromDiagonal(j).CopyTo(root.Column(j)[j..]);
            Array.Fill(pivots.Shift, ridge);
            Array.Fill(pivots.Floor, Math.Max(ridge, least) / 2);
            new DenseCholesky(DenseKernels.Best, cancellation).Factor(root, pivots);
            var fault = Enumerable.Range(0, Order).FirstOrDefault(pivots.IsDropped, -1);
            if (fault < 0 || ridge >= Allowance)
                return new Factored(root, ridge, pivots.LogDeterminant(), fault);
        }
    }

    /// <param name="Root">The Cholesky factor with the ridge.</param>
    /// <param name="Fault">The first node at which no ridge within the allowance was enough; −1 for none.</param>
    public sealed record Factored(Matrix Root, double Ridge, double LogDeterminant, int Fault);
}
