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

    private static readonly CovariancePoint Nowhere = new([], []);

    private readonly Workspace _workspace;
    private readonly BlockSolver _factor;
    private readonly Matrix _solved;
    private readonly double[][] _roots;
    private bool _solvedBackward;
    private bool _hasBorderProducts;
    private Matrix[]? _borderProducts;
    private Matrix? _fixedCovariance;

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
        Border = new Cholesky(Products.Border.Rows);
    }

    public Problem Problem { get; }

    public CancellationToken Cancellation { get; }

    public ParameterLayout Layout => Problem.Layout;

    public CrossProducts Products => Problem.Products;

    public CovariancePoint Point { get; private set; } = Nowhere;

    /// <summary>The pivots of C, whose determinant is V's.</summary>
    public Pivots RandomPivots => RandomFactor.Pivots;

    /// <summary>The factor of [X̃ ỹ]'V⁻¹[X̃ ỹ], which the next point overwrites.</summary>
    public Cholesky Border { get; }

    /// <summary>ỹ'Pỹ.</summary>
    public double ResidualSquares => Border.Pivots.Unshifted[^1];

    /// <summary>Φ = (X̃'V⁻¹X̃)⁻¹.</summary>
    public Matrix FixedCovariance => _fixedCovariance ??= InvertFixed();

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
    /// <param name="gram">[X̃ ỹ]'[X̃ ỹ] in its lower triangle, if weighting has left it other than the identity.</param>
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
        var scales = Array.ConvertAll(Products.Random.Groups, group => new Matrix(group.Width, group.Width));
        for (var t = 0; t < _roots.Length; t++)
        {
            var (term, roots, axes) = (Layout.Terms[t], _roots[t], point.Axes[t]);
            for (var b = 0; b < roots.Length; b++)
            {
                roots[b] = Math.Max(Math.Sqrt(point.Spreads[t][b]), Vanishing);
                for (var a = 0; a < roots.Length; a++)
                    scales[term.Grouping][term.First + a, term.First + b] = axes[a, b] * roots[b];
            }
        }

        if (!resume || !_factor.Holds(scales))
            _factor.Factor(scales, unpenalized);
    }

    /// <summary>The second half: the border, whose columns are dropped at this floor.</summary>
    public void Reduce(Matrix? gram, double floor = 0)
    {
        (_solvedBackward, _hasBorderProducts, _fixedCovariance) = (false, false, null);
        _factor.SolveForward(Products.Border, _solved);
        var (p, lower) = (Products.FixedRank, Border.Lower);
        lower.Clear();
        gram?.CopyTo(lower);
        for (var j = 0; j <= p; j++)
            (lower[j, j], Border.Pivots.Floor[j]) = (gram?[j, j] ?? 1, j < p ? floor : 0);
        _factor.SubtractProducts(Products.Border, _solved, lower, lowerOnly: true);
        Border.Factor();

        var (weights, smallest) = (new double[p + 1], 1.0);
        for (var j = 0; j <= p; j++)
        {
            weights[j] = j < p ? -lower[p, j] : 1;
            smallest = Math.Min(smallest, Math.Abs(Border.Pivots.Unshifted[j]) / (gram?[j, j] ?? 1));
        }

        DenseKernels.Best.SolveBackward(new Matrix(weights, 0, 1, p), lower.Slice(0, 0, p, p));
        ResidualWeights = weights;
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

    /// <summary>By parameter, [X̃ ỹ]'V⁻¹G_iV⁻¹[X̃ ỹ]. The next point overwrites them.</summary>
    public Matrix[] BorderProducts()
    {
        var products = _borderProducts ??= new Matrix[Layout.Residual];
        for (var i = 0; i < products.Length && !_hasBorderProducts; i++)
        {
            var (t, row, column) = Layout.Parameters[i];
            if (products[i].Data is null)
                products[i] = new Matrix(_solved.Rows, _solved.Rows);
            products[i].Clear();
            Layout.AddProduct(products[i], 1 / (_roots[t][row] * _roots[t][column]), Products, SolvedBorder(), i);
        }

        _hasBorderProducts = true;
        return products;
    }

    /// <summary>By parameter, ỹ'P·G_i·Pỹ.</summary>
    public double[] Squares()
    {
        var (squares, products) = (new double[Layout.Residual], BorderProducts());
        for (var i = 0; i < squares.Length; i++)
            squares[i] = products[i].Quadratic(ResidualWeights);
        return squares;
    }

    /// <summary>ỹ'P·G_i·P·G_j·Pỹ, from one solve for each parameter (Gilmour, Thompson and Cullis, 1995).</summary>
    public Matrix AverageProducts()
    {
        var (count, p, order) = (Layout.Residual, Products.FixedRank, Products.Random.Order);
        var directed = _workspace.Work(0, count);
        var scores = directed.Data.AsSpan(count * order, count > 0 ? order : 0);
        directed.Clear();
        ShortProduct.Combine(scores, ResidualWeights, SolvedBorder());
        var (withFixed, products) = (new Matrix(count, p), BorderProducts());
        for (var i = 0; i < count; i++)
        {
            var (t, row, column) = Layout.Parameters[i];
            AddDirected(directed.RowRange(i, 1), scores, t, row, column);
            if (row != column)
                AddDirected(directed.RowRange(i, 1), scores, t, column, row);
            for (var j = 0; j < p; j++)
                withFixed[i, j] = Vectors.Dot(ResidualWeights, products[i].Column(j));
        }

        var average = InverseProducts(directed);
        DenseKernels.Best.SolveForward(withFixed, Border.Lower.Slice(0, 0, p, p));
        average.AddProduct(-1, withFixed, withFixed.T);
        return average;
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

    /// <summary>All of Z'SZ in the point's frame, for a small system; null where too much of Z'Z cancels in it.</summary>
    public Matrix? WholeProducts(bool restricted)
    {
        var (order, p) = (Products.Random.Order, restricted ? Products.FixedRank : 0);
        var (solved, frame, withFixed, sizes) = (SolvedBorder(), _workspace.Work(0, order), new Matrix(order, p), new double[order]);
        frame.Clear();
        for (var t = 0; t < _roots.Length; t++)
        {
            var (group, first, width) = (Products.Random.Groups[Layout.Terms[t].Grouping], Layout.Terms[t].First, _roots[t].Length);
            for (int level = 0, at = group.Offset + first; level < group.Count; level++, at += group.Width)
            {
                Point.Axes[t].T.CopyTo(frame.Slice(at, at, width, width));
                for (var a = 0; a < width; a++)
                {
                    for (var b = 0; b < width; b++)
                        sizes[at + a] += Point.Axes[t][b, a] * Point.Axes[t][b, a] * group.Block(level)[first + b, first + b];
                    for (var j = 0; j < p; j++)
                        withFixed[at + a, j] = solved[j, at + a] / _roots[t][a];
                }
            }
        }

        var products = InverseProducts(frame);
        for (var j = 0; j < order; j++)
        {
            if (!(products[j, j] >= 1e-4 * sizes[j]))
                return null;
        }

        DenseKernels.Best.SolveForward(withFixed, Border.Lower.Slice(0, 0, p, p));
        products.AddProduct(-1, withFixed, withFixed.T);
        return products;
    }

    /// <summary>What turns a sum over a parameter's two columns of something that carries Λ into one in the point's frame.</summary>
    public double OverRoots(Parameter entry) => 1 / (_roots[entry.Term][entry.Row] * _roots[entry.Term][entry.Column]);

    /// <summary>By term, the sum over its levels of Z'V⁻¹Z, and the largest diagonal entries. This consumes the factor.</summary>
    public (Matrix Sum, double[] Peaks) LevelInformation(int t)
    {
        var term = Layout.Terms[t];
        var (width, complements) = (Products.Random.Groups[term.Grouping].Width, Complements()[term.Grouping]);
        var peaks = new double[term.Width];
        for (var a = 0; a < peaks.Length; a++)
        {
            for (var at = (term.First + a) * (width + 1); at < complements.Length; at += width * width)
                peaks[a] = complements[at] > peaks[a] ? complements[at] : peaks[a];
            peaks[a] /= _roots[t][a] * _roots[t][a];
        }

        return (LevelSum(t), peaks);
    }

    /// <summary>By parameter, tr(S·G_i), where S is P if restricted and V⁻¹ if not. This consumes the factor.</summary>
    public double[] Traces(bool restricted, out Matrix[] metrics)
    {
        var borderProducts = restricted ? BorderProducts() : [];
        metrics = new Matrix[_roots.Length];
        for (var t = 0; t < metrics.Length; t++)
            metrics[t] = LevelSum(t);
        var traces = Layout.Pack(metrics, offDiagonal: 2);
        for (var i = 0; i < borderProducts.Length; i++)
            traces[i] -= FixedCovariance.Inner(borderProducts[i]);
        for (var t = 0; t < metrics.Length; t++)
            Vectors.SetScaled(metrics[t].Data, 1.0 / Products.Random.Groups[Layout.Terms[t].Grouping].Count, metrics[t].Data);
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

    private Matrix InvertFixed()
    {
        var root = Border.InverseRoot().Slice(0, 0, Products.FixedRank, Products.FixedRank);
        return root * root.T;
    }

    private Matrix LevelSum(int t)
    {
        var term = Layout.Terms[t];
        var (count, width, _, _) = Products.Random.Groups[term.Grouping];
        var (complements, sum) = (Complements()[term.Grouping], new Matrix(term.Width, term.Width));
        for (var b = 0; b < term.Width; b++)
        {
            for (var a = b; a < term.Width; a++)
            {
                var entries = complements.AsSpan(term.First + a + ((term.First + b) * width));
                sum[a, b] = sum[b, a] = Vectors.Sum(entries, width * width, count) / (_roots[t][a] * _roots[t][b]);
            }
        }

        return sum;
    }

    // target += (axis `to`) × (the scores along axis `from`), level by level.
    private void AddDirected(in Matrix target, ReadOnlySpan<double> scores, int t, int to, int from)
    {
        var term = Layout.Terms[t];
        var (count, width, offset, _) = Products.Random.Groups[term.Grouping];
        var (data, step, first) = (target.Data, width * target.ColumnStep, offset + term.First);
        for (var a = 0; a < term.Width; a++)
        {
            var (weight, at) = (Point.Axes[t][a, to] / _roots[t][from], target.Offset + ((first + a) * target.ColumnStep));
            for (int column = first + from, end = column + (count * width); column < end; column += width, at += step)
                data[at] += weight * scores[column];
        }
    }

    // T·Z'V⁻¹Z·T' = T·A·T' − ‖L⁻¹Λ'A·T'‖², where T is overwritten and is not the second work matrix.
    private Matrix InverseProducts(Matrix rows)
    {
        var multiplied = _workspace.Work(1, rows.Rows);
        Products.Random.Multiply(rows, multiplied);
        var products = new Matrix(rows.Rows, rows.Rows);
        DenseKernels.Best.AddProduct(products, 1, rows, multiplied.T, lowerOnly: true);
        _factor.SolveForward(multiplied, rows);
        _factor.SubtractProducts(multiplied, rows, products, lowerOnly: true);
        return products.MirrorLower();
    }
}
