using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The mixed-model equations at one point, with V = I + ZΓZ'. One factorization of C = Λ'Z'ZΛ + I, bordered by X and y,
/// gives the determinants, the coefficients, the effects and every trace. Parameters are those of the point's frame.
/// A related term has Γ ⊗ K, and K⁻¹ in place of I. What is solved backward then carries K, as predicted effects do.
/// </summary>
internal sealed class MixedSystem
{
    // Λ uses this in place of zero. It changes no result, and dividing by it again gives the derivatives on the boundary.
    private const double Vanishing = 1e-20;

    private readonly Workspace _workspace;
    private readonly BlockSolver _factor;
    private readonly Matrix _solved;
    private readonly double[][] _roots;
    private bool _solvedBackward;
    private Matrix[]? _borderProducts;

    public MixedSystem(Problem problem, CancellationToken cancellation)
        : this(problem, problem.Workspaces.Take(problem), cancellation)
    {
    }

    public MixedSystem(Problem problem, Workspace workspace, CancellationToken cancellation)
    {
        (Problem, Cancellation, _workspace, _factor) = (problem, cancellation, workspace, workspace.Solver);
        _factor.Cancellation = cancellation;
        _solved = _workspace.Border(Products.Border.Rows);
        _roots = Array.ConvertAll(Layout.Terms, term => new double[term.Width]);
    }

    public Problem Problem { get; }

    public CancellationToken Cancellation { get; }

    public ParameterLayout Layout => Problem.Layout;

    public CrossProducts Products => Problem.Products;

    public CovariancePoint Point { get; private set; } = new([], []);

    /// <summary>The pivots of C, whose determinant is V's.</summary>
    public Pivots RandomPivots => RandomFactor.Pivots;

    /// <summary>The factor of [X̃ ỹ]'V⁻¹[X̃ ỹ].</summary>
    public Cholesky Border { get; private set; } = new(Matrix.Identity(0));

    /// <summary>ỹ'Pỹ.</summary>
    public double ResidualSquares => Border.Pivots.Unshifted[^1];

    /// <summary>Φ = (X̃'V⁻¹X̃)⁻¹.</summary>
    public Matrix FixedCovariance { get; private set; }

    /// <summary>(−β̃, 1), which combines [X̃ ỹ] into the generalized least-squares residual.</summary>
    public double[] ResidualWeights { get; private set; } = [];

    /// <summary>The relative rounding error of what is computed here, which grows with the variance ratios.</summary>
    public double Rounding { get; private set; }

    public BlockSolver Solver => _factor;

    /// <summary>The factor of C, which an iterative fit lacks.</summary>
    public SparseCholesky RandomFactor => _workspace.Factor;

    /// <summary>Gives this system's memory to the next one. Nothing may be asked of it afterwards.</summary>
    public void Release() => Problem.Workspaces.Return(_workspace);

    /// <summary>A term's block of Λ.</summary>
    public Matrix Root(int term) => Point.Axes[term] * Matrix.FromDiagonal(_roots[term]);

    /// <param name="unpenalized">The groupings to take as fixed effects, as an analysis of variance does.</param>
    /// <param name="gram">
    /// [X̃ ỹ]'[X̃ ỹ] in its lower triangle, which is overwritten, if weighting has left it other than the identity.
    /// </param>
    public void Factor(CovariancePoint point, bool[]? unpenalized = null, Matrix? gram = null)
    {
        FactorEffects(point, unpenalized);
        Reduce(gram, unpenalized is null || gram is not null ? 0 : 1e-9);
    }

    /// <summary>The first half of <see cref="Factor"/>: C alone.</summary>
    /// <param name="resume">Whether to go on with what the workspace holds, if the last system left it at this very point.</param>
    public void FactorEffects(CovariancePoint point, bool[]? unpenalized = null, bool resume = false)
    {
        Cancellation.ThrowIfCancellationRequested();
        Point = point;
        for (var t = 0; t < _roots.Length; t++)
        {
            for (var a = 0; a < _roots[t].Length; a++)
                _roots[t][a] = Math.Max(Math.Sqrt(point.Spreads[t][a]), Vanishing);
        }

        var scales = Layout.ByGrouping(Products.Random.Groups, Root);
        if (!resume || !_factor.Holds(scales))
            _factor.Factor(scales, unpenalized);
    }

    /// <summary>The second half: the border, whose columns are dropped at this floor.</summary>
    public void Reduce(Matrix? gram, double floor = 0)
    {
        (_solvedBackward, _borderProducts) = (false, null);
        _factor.SolveForward(Products.Border, _solved);
        var p = Products.FixedRank;
        var reduced = gram ?? Matrix.Identity(p + 1);
        var sizes = reduced.Diagonal();
        _factor.SubtractProducts(Products.Border, _solved, reduced, lowerOnly: true);
        Border = new Cholesky(reduced, Vectors.Filled(p, floor));

        var root = Border.InverseRoot().Slice(0, 0, p, p);
        FixedCovariance = root * root.T;
        ResidualWeights = [.. Vectors.Scaled(-1, root * Border.Lower.Row(p)[..p]), 1];
        var smallest = 1.0;
        for (var j = 0; j <= p; j++)
            smallest = Math.Min(smallest, Math.Abs(Border.Pivots.Unshifted[j]) / sizes[j]);
        foreach (var group in Products.Random.Groups)
            smallest = Math.Min(smallest, 1 / group.Relation?.Inflation ?? 1);
        Rounding = 2.2e-16 / smallest;
    }

    /// <summary>Takes ỹ as the residual, so that the coefficients are those that were subtracted to make it.</summary>
    public void HoldCoefficients() => ResidualWeights = [.. new double[Products.FixedRank], 1];

    /// <summary>β̃, in the user's units.</summary>
    public double[] Coefficients() => Vectors.Combine(Products.LeastSquares, -Products.ResponseScale, ResidualWeights);

    /// <summary>−2 log-likelihood with V multiplied by a factor on the scale of ỹ; infinity where rounding leaves none.</summary>
    public double Criterion(double scale, bool restricted)
    {
        var df = Products.Observations - (restricted ? Products.FixedRank : 0);
        var criterion = _factor.LogDeterminant() - Products.LogWeights + (ResidualSquares / scale)
            + (df * (Math.Log(2 * Math.PI * scale) + (2 * Math.Log(Products.ResponseScale))));
        if (restricted)
            criterion += Products.FixedLogDeterminant + Border.Pivots.LogDeterminant() - Math.Log(ResidualSquares);
        return double.IsFinite(criterion) && Border.HasFullRank ? criterion : double.PositiveInfinity;
    }

    /// <summary>A direction in a term's frame, as weights on the columns of what carries Λ.</summary>
    public double[] OverRoots(int term, double[] direction)
    {
        var weights = new double[direction.Length];
        for (var a = 0; a < weights.Length; a++)
            weights[a] = direction[a] / _roots[term][a];
        return weights;
    }

    /// <summary>For rows that carry Λ, the sum over a term's levels of the products of its columns, in its frame.</summary>
    public Matrix LevelProducts(Matrix rows, int t)
    {
        var term = Layout.Terms[t];
        var (count, width, offset, _) = Products.Random.Groups[term.Grouping];
        var sum = new Matrix(term.Width, term.Width);
        var group = Products.Random.Groups[term.Grouping];
        for (var b = 0; b < term.Width && group.Relation is { } relation; b++)
        {
            var solved = relation.Solve(group.Effect(rows, term.First + b));
            for (var a = b; a < term.Width; a++)
                sum[a, b] = sum[b, a] = solved.Inner(group.Effect(rows, term.First + a));
        }

        for (var i = 0; i < rows.Rows && group.Relation is null; i++)
        {
            var first = rows.Offset + i + ((offset + term.First) * rows.ColumnStep);
            var levels = new Matrix(rows.Data, first, term.Width, count, rows.ColumnStep, rows.ColumnStep * width);
            sum.AddProduct(1, levels, levels.T);
        }

        return sum.Between(Matrix.FromDiagonal(OverRoots(t, Vectors.Filled(term.Width, 1))));
    }

    /// <summary>[X̃ ỹ]'V⁻¹ZΛ, laid out like Z.</summary>
    public Matrix SolvedBorder()
    {
        if (!_solvedBackward)
            _factor.SolveBackward(_solved);
        _solvedBackward = true;
        return _solved;
    }

    /// <summary>By parameter, [X̃ ỹ]'V⁻¹G_iV⁻¹[X̃ ỹ].</summary>
    public Matrix[] BorderProducts()
    {
        if (_borderProducts is not null)
            return _borderProducts;
        _borderProducts = Layout.Products(Products, SolvedBorder());
        for (var i = 0; i < _borderProducts.Length; i++)
        {
            var (t, row, column) = Layout.Parameters[i];
            Vectors.SetScaled(_borderProducts[i].Data, 1 / (_roots[t][row] * _roots[t][column]), _borderProducts[i].Data);
        }

        return _borderProducts;
    }

    /// <summary>By parameter, ỹ'P·G_i·Pỹ.</summary>
    public double[] Squares()
    {
        var squares = new double[Layout.Residual];
        for (var i = 0; i < squares.Length; i++)
            squares[i] = BorderProducts()[i].Quadratic(ResidualWeights);
        return squares;
    }

    /// <summary>ỹ'P·G_i·P·G_j·Pỹ, from one solve for each parameter (Gilmour, Thompson and Cullis, 1995).</summary>
    public Matrix AverageProducts()
    {
        var (count, p, order) = (Layout.Residual, Products.FixedRank, Products.Random.Order);
        var directed = _workspace.Work(0, count);
        var scores = new Matrix(directed.Data, count * order, 1, order);
        new Span<double>(directed.Data, 0, (count + 1) * order).Clear();
        scores.AddProduct(1, Matrix.FromColumn(ResidualWeights).T, SolvedBorder());
        var withFixed = new Matrix(count, p);
        for (var i = 0; i < count; i++)
        {
            var (t, row, column) = Layout.Parameters[i];
            AddDirected(directed.RowRange(i, 1), scores, t, row, column);
            if (row != column)
                AddDirected(directed.RowRange(i, 1), scores, t, column, row);
            Matrix.FromColumn(BorderProducts()[i].RowRange(0, p) * ResidualWeights).T.CopyTo(withFixed.RowRange(i, 1));
        }

        return InverseProducts(directed) - FixedCovariance.Between(withFixed);
    }

    /// <summary>X̃'V⁻¹·G·V⁻¹·G·V⁻¹X̃ for G = Σ weights_i·G_i over the random parameters, from one solve for each fixed effect.</summary>
    public Matrix SecondProducts(ReadOnlySpan<double> weights) =>
        InverseProducts(Directed(SolvedBorder().RowRange(0, Products.FixedRank), weights));

    /// <summary>By parameter, tr(Φ·X̃'V⁻¹·G_i·V⁻¹·G·V⁻¹X̃) for such a G, from the same solves.</summary>
    public double[] SecondTraces(ReadOnlySpan<double> weights)
    {
        var (own, traces) = (SolvedBorder().RowRange(0, Products.FixedRank), new double[Layout.Residual]);
        var (rows, multiplied) = (Directed(FixedCovariance * own, weights), _workspace.Work(1, own.Rows));
        Products.Random.Multiply(rows, multiplied);
        _factor.SolveForward(multiplied, rows);
        _factor.SolveBackward(rows);
        for (var i = 0; i < traces.Length; i++)
        {
            var (t, row, column) = Layout.Parameters[i];
            var (group, first) = (Products.Random.Groups[Layout.Terms[t].Grouping], Layout.Terms[t].First);
            double Inner(int a, int b) => group.Effect(own, first + a).Inner(group.Effect(rows, first + b));
            traces[i] = (Inner(row, column) + (row == column ? 0 : Inner(column, row))) / (_roots[t][row] * _roots[t][column]);
        }

        return traces;
    }

    /// <summary>What turns a sum over a parameter's two columns of something that carries Λ into one in the point's frame.</summary>
    public double OverRoots(Parameter entry) => 1 / (_roots[entry.Term][entry.Row] * _roots[entry.Term][entry.Column]);

    /// <summary>By term, the sum over its levels of Z'V⁻¹Z, and the largest diagonal entries. This consumes the factor.</summary>
    public (Matrix Sum, double[] Peaks) LevelInformation(int t)
    {
        var term = Layout.Terms[t];
        var (count, width, _, _) = Products.Random.Groups[term.Grouping];
        var complements = Complements()[term.Grouping];
        var (sum, peaks) = (new Matrix(term.Width, term.Width), new double[term.Width]);
        for (var b = 0; b < term.Width; b++)
        {
            for (var a = b; a < term.Width; a++)
            {
                var total = default(CompensatedSum);
                var peak = 0.0;
                for (int level = 0, at = term.First + a + ((term.First + b) * width); level < count; level++, at += width * width)
                {
                    total.Add(complements[at]);
                    peak = complements[at] > peak ? complements[at] : peak;
                }

                sum[a, b] = sum[b, a] = total.Value / (_roots[t][a] * _roots[t][b]);
                peaks[a] = a == b ? peak / (_roots[t][a] * _roots[t][a]) : peaks[a];
            }
        }

        return (sum, peaks);
    }

    /// <summary>By parameter, tr(S·G_i), where S is P if restricted and V⁻¹ if not. This consumes the factor.</summary>
    public double[] Traces(bool restricted, out Matrix[] metrics)
    {
        var borderProducts = restricted ? BorderProducts() : [];
        var sums = Layout.Map(t => LevelInformation(t).Sum);
        var traces = Layout.Pack(sums, offDiagonal: 2);
        for (var i = 0; i < borderProducts.Length; i++)
            traces[i] -= FixedCovariance.Inner(borderProducts[i]);
        metrics = Layout.Map(t => 1.0 / Products.Random.Groups[Layout.Terms[t].Grouping].Count * sums[t]);
        return traces;
    }

    /// <summary>By grouping, the diagonal blocks of I − C⁻¹. This consumes the factor.</summary>
    public double[][] Complements() => _factor.InverseComplements();

    // From rows that carry Λ to the effects T with T·Z' = rows·Λ⁻¹·(Σ weights_i·E_i)·Z'.
    private Matrix Directed(Matrix rows, ReadOnlySpan<double> weights)
    {
        var blocks = Layout.Unpack(weights);
        return Products.Random.TransformNodes(rows, Layout.ByGrouping(Products.Random.Groups, t =>
            Matrix.FromDiagonal(Array.ConvertAll(_roots[t], root => 1 / root)) * blocks[t] * Point.Axes[t].T));
    }

    // target += (axis `to`) × (the scores along axis `from`), level by level.
    private void AddDirected(Matrix target, Matrix scores, int t, int to, int from)
    {
        var term = Layout.Terms[t];
        var along = Products.Effect(scores, term.Grouping, term.First + from);
        for (var a = 0; a < term.Width; a++)
            Products.Effect(target, term.Grouping, term.First + a).T.Add(Point.Axes[t][a, to] / _roots[t][from], along.T);
    }

    // T·Z'V⁻¹Z·T' = T·A·T' − ‖L⁻¹Λ'A·T'‖², where T is overwritten and is not the second work matrix.
    private Matrix InverseProducts(Matrix rows)
    {
        var multiplied = _workspace.Work(1, rows.Rows);
        Products.Random.Multiply(rows, multiplied);
        var products = rows * multiplied.T;
        _factor.SolveForward(multiplied, rows);
        _factor.SubtractProducts(multiplied, rows, products, lowerOnly: false);
        return products.Symmetrized();
    }
}
