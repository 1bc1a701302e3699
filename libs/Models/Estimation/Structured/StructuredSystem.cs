using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>The criterion's derivative by each matrix that makes up V.</summary>
/// <param name="Terms">An unstructured term's in the point's frame, a structured one's over its columns.</param>
/// <param name="Shapes">By shape of the residuals' cliques.</param>
/// <param name="Metrics">By term, the mean over its levels of Z'V⁻¹Z, in the same frames.</param>
internal sealed record Score(Matrix[] Terms, Matrix[] Shapes, Matrix[] Metrics);

/// <summary>
/// V = R + ZΓZ' at one point, in the user's units. Weighting the rows by R⁻¹ gives the cross products of a plain model, whose
/// equations do the rest. Matrices have a column for each row of the data.
/// </summary>
internal sealed class StructuredSystem
{
    private readonly Matrix _data;
    private readonly Matrix _solved;
    private Matrix? _conditional;
    private Matrix? _spare;
    private Matrix? _changed;
    private Matrix? _weighted;
    private BlockMatrix? _inverse;
    private bool _isSolved;

    public StructuredSystem(Problem problem, RowSystem rows, CancellationToken cancellation)
    {
        (Design, Rows, _data) = (problem.Structured!, rows, rows.Padded(problem.Products.Rows!.Value));
        _solved = new Matrix(_data.Rows, _data.Columns);
        var weighted = rows.Pattern.Matrix.Blank();
        var products = problem.Products with { Random = weighted, Border = new Matrix(_data.Rows, weighted.Order), Rows = null };
        Equations = new MixedSystem(new Problem(rows.Layout, products, rows.Pattern.For(weighted)), cancellation);
        Blocks = IndependentBlocks.Suit(Design) ? new IndependentBlocks(this) : null;
    }

    public StructuredDesign Design { get; }

    public RowSystem Rows { get; }

    public MixedSystem Equations { get; }

    /// <summary>The closed forms for a model without random terms; null where they do not apply.</summary>
    public IndependentBlocks? Blocks { get; }

    public CovariancePoint Point { get; private set; } = new([], []);

    public ResidualCovariance Residual { get; private set; } = null!;

    public int FixedRank => _data.Rows - 1;

    /// <summary>The row that combines [X̃ ỹ] into the generalized least-squares residual, in the user's units.</summary>
    public Matrix ResidualWeights => Equations.Products.ResponseScale * Matrix.FromRow(Equations.ResidualWeights);

    /// <summary>The rows that combine [X̃ ỹ] into F with F'F = X̃ΦX̃'.</summary>
    public Matrix FixedWeights => Equations.Border.InverseRoot().ColumnRange(0, FixedRank).T;

    /// <summary>Every term's matrix as axes and spreads.</summary>
    public static CovariancePoint Expand(StructuredDesign design, CovariancePoint point, int terms)
    {
        var (axes, spreads) = (new Matrix[terms], new double[terms][]);
        for (var t = 0; t < design.FreeTerms.Length; t++)
            (axes[design.FreeTerms[t]], spreads[design.FreeTerms[t]]) = (point.Axes[t], point.Spreads[t]);
        foreach (var part in design.Parts[..^design.Arms.Length])
        {
            // The axes carry the unit, so that a spread that stands in for zero is negligible in any unit.
            var unit = design.Arms[0].Structure.Over(design.Arms[0].Own(point.Shape), 1)[0, 0];
            var matrix = 1 / unit * part.Structure.Over(part.Own(point.Shape), part.Form.Size);
            var vectors = part.Structure.IsDiagonal ? Matrix.Identity(matrix.Rows) : SymmetricEigen.VectorsOf(matrix);
            (axes[part.Term], spreads[part.Term]) = (Math.Sqrt(unit) * vectors, (vectors.T * matrix).RowDots(vectors.T));
            for (var a = 0; a < matrix.Rows; a++)
                spreads[part.Term][a] = Math.Max(0, spreads[part.Term][a]);
        }

        if (terms > design.Terms.Length)
            (axes[^1], spreads[^1]) = (Matrix.Identity(1), [1]);
        return new CovariancePoint(axes, spreads);
    }

    /// <summary>Moves to a point. Returns false where R is singular, and then nothing else may be asked.</summary>
    public bool Factor(CovariancePoint point)
    {
        Equations.Cancellation.ThrowIfCancellationRequested();
        (Point, Residual, _isSolved) = (point, new ResidualCovariance(Rows.Cliques, Design.Arms, point.Shape), Rows.Products is null);
        if (!Residual.IsSound)
            return false;
        var gram = new Matrix(_data.Rows, _data.Rows);
        DenseKernels.Best.AddProduct(gram, 1, _data, Residual.Solve(_data, _solved).T, lowerOnly: true);

        // A design has no response, which must not pass for a loss of digits.
        gram[FixedRank, FixedRank] = gram[FixedRank, FixedRank] > 0 ? gram[FixedRank, FixedRank] : 1;
        Rows.Products?.Assemble(Residual, Equations.Products.Random);
        Rows.Random.Gather(_solved, Equations.Products.Border);
        Equations.Factor(Expand(Design, point, Rows.Layout.Terms.Length), Rows.Unpenalized, gram);
        return true;
    }

    /// <summary>[X̃ ỹ] less their predicted random effects, which is [X̃ ỹ]'V⁻¹R.</summary>
    public Matrix Conditional()
    {
        if (_isSolved)
            return _conditional ?? _data;
        var (random, conditional) = (Equations.Products.Random, _conditional ??= new Matrix(_data.Rows, _data.Columns));
        var effects = random.TransformNodes(Equations.SolvedBorder(), Rows.Layout.ByGrouping(random.Groups, t => Equations.Root(t).T));
        _data.CopyTo(conditional);
        Rows.Random.Scatter(effects, -1, conditional);
        Residual.Solve(conditional, _solved);
        _isSolved = true;
        return conditional;
    }

    /// <summary>[X̃ ỹ]'V⁻¹.</summary>
    public Matrix Solved()
    {
        Conditional();
        return _solved;
    }

    /// <summary>weights · rows, in memory that the next call overwrites.</summary>
    public Matrix Combine(Matrix weights, Matrix rows)
    {
        var combined = new Matrix((_spare ??= new Matrix(_data.Rows, _data.Columns)).Data, 0, weights.Rows, rows.Columns);
        combined.Clear();
        combined.AddProduct(1, weights, rows);
        return combined;
    }

    /// <summary>rows · V⁻¹ · rows'.</summary>
    public Matrix InverseProducts(Matrix rows)
    {
        var weighted = Residual.Solve(rows, _weighted is { } kept && kept.Rows == rows.Rows ? kept : new Matrix(rows.Rows, rows.Columns));
        _weighted = weighted;
        var (products, solved) = (rows * weighted.T, new Matrix(rows.Rows, Equations.Products.Random.Order));
        Equations.RandomFactor.SolveForward(Rows.Random.Gather(weighted, new Matrix(solved.Rows, solved.Columns)), solved);
        products.AddProduct(-1, solved, solved.T);
        return products.Symmetrized();
    }

    /// <summary>y'P·G_i·P·G_j·Py (Gilmour, Thompson and Cullis, 1995).</summary>
    public Matrix Average()
    {
        var solved = Combine(ResidualWeights, Solved());
        if (Blocks is not null)
            return Blocks.Average(solved);
        var terms = Design.TermChanges(Point.Axes, Point.Shape);
        var changed = Rows.Changes(solved, Residual, terms, Design.Free.Residual, Design.Count, _changed);
        _changed = changed;
        return InverseProducts(changed) - Equations.FixedCovariance.Between(changed * _solved.RowRange(0, FixedRank).T);
    }

    /// <summary>S − Pyy'P over each part of V, where S is P if restricted and V⁻¹ if not. This consumes the factor.</summary>
    public Score Score(bool restricted)
    {
        var weights = restricted ? Matrix.Stack(FixedWeights, ResidualWeights) : ResidualWeights;
        var shapes = Residual.Moments(Combine(weights, Conditional()));
        var scores = weights * Equations.SolvedBorder();
        if (Rows.Products is not null)
        {
            Equations.RandomFactor.InverseOnPattern(_inverse ??= Rows.Pattern.Matrix.Blank());
            Rows.Products.AddMoments(_inverse, shapes);
        }

        for (var s = 0; s < shapes.Length; s++)
            shapes[s] = (Rows.Cliques.Shapes[s].Count * Residual.Factors[s].Precision).Add(-1, Residual.Factors[s].Fall(shapes[s]));
        var (terms, metrics) = (new Matrix[Design.Terms.Length], new Matrix[Design.Terms.Length]);
        for (var t = 0; t < terms.Length; t++)
        {
            var (information, axes) = (Equations.LevelInformation(t).Sum, Equations.Point.Axes[t]);
            terms[t] = information - Equations.LevelProducts(scores, t);
            metrics[t] = 1.0 / Equations.Products.Random.Groups[Rows.Layout.Terms[t].Grouping].Count * information;
            if (!Design.Terms[t].HasOwnParameters)
                continue;
            var inverse = 1 / Vectors.Dot(axes.Column(0), axes.Column(0)) * axes;
            (terms[t], metrics[t]) = (terms[t].Between(inverse), metrics[t].Between(inverse));
        }

        return new Score(terms, shapes, metrics);
    }

    /// <summary>The gradient, with the structures' derivatives taken at some shape and the residuals' from its covariance.</summary>
    public double[] Gradient(Score score, double[] shape, ResidualCovariance residual)
    {
        var (gradient, free) = (new double[Design.Count], Design.Free);
        free.Pack(free.Map(t => score.Terms[Design.FreeTerms[t]]), offDiagonal: 2).CopyTo(gradient, 0);
        foreach (var part in Design.Parts[..^Design.Arms.Length])
            part.Structure.Contract(part.Own(shape), score.Terms[part.Term]).CopyTo(gradient, free.Residual + part.First);
        residual.Contract(score.Shapes, gradient.AsSpan(free.Residual));
        return gradient;
    }

    public Chart Chart(Score score) => new(Design.Parts, Point.Shape, part => Sizes(part, Point.Shape, score.Metrics[part.Term]));

    /// <summary>The variance of each effect of a structured term, plus that of the noise in its estimate.</summary>
    public static double[] Sizes(StructurePart part, double[] shape, Matrix metric)
    {
        var sizes = part.Structure.Over(part.Own(shape), part.Form.Size).Diagonal();
        for (var a = 0; a < sizes.Length; a++)
            sizes[a] += metric[a, a] > 0 ? 1 / metric[a, a] : 0;
        return sizes;
    }

    /// <summary>By parameter, X̃'V⁻¹G_iV⁻¹X̃.</summary>
    public Matrix[] Sensitivities()
    {
        if (Blocks is not null)
            return Blocks.Sensitivities();
        var (change, directions) = (Changer(), Matrix.Identity(Design.Count));
        var products = new Matrix[Design.Count];
        for (var i = 0; i < products.Length; i++)
            products[i] = (change(directions.Row(i)) * _solved.RowRange(0, FixedRank).T).Symmetrized();
        return products;
    }

    /// <summary>Gives X̃'V⁻¹·Σ d_i·G_i for any direction d, in memory that its next call overwrites.</summary>
    public Func<double[], Matrix> Changer()
    {
        var (rows, terms) = (Solved().RowRange(0, FixedRank), Design.TermChanges(Point.Axes, Point.Shape));
        var scores = Rows.Random.Gather(rows, new Matrix(rows.Rows, Equations.Products.Random.Order));
        var target = new Matrix(rows.Rows, rows.Columns);
        return direction =>
        {
            Equations.Cancellation.ThrowIfCancellationRequested();
            target.Clear();
            if (direction.AsSpan(terms.Length).ContainsAnyExcept(0.0))
                Residual.Change(rows, direction[Design.Free.Residual..], target);
            var (effects, sums) =
                (new Matrix(scores.Rows, scores.Columns), Array.ConvertAll(Design.Terms, one => new Matrix(one.Width, one.Width)));
            for (var i = 0; i < terms.Length; i++)
                sums[terms[i].Term].Add(direction[i], terms[i].Change);
            for (var t = 0; t < sums.Length; t++)
                Rows.Transform(scores, t, sums[t], effects);
            Rows.Random.Scatter(effects, 1, target);
            return target;
        };
    }
}
