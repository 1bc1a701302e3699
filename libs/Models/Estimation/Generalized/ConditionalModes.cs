using Varcomp.Models.Design;
using Varcomp.Models.Families;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The random effects b that are most likely at a point, by Newton's method: each step solves the mixed-model equations of the
/// rows at their present weights. With b goes its pull a = Γ⁻¹b, so that the penalty a'b needs no inverse and a variance may be zero.
/// A point's shape holds the parameters of the structures, any dispersion, and then the coefficients of X̃.
/// </summary>
internal sealed class ConditionalModes
{
    private const int MostSteps = 200;

    // The determinant changes with η in the first order, so η itself must be this near to its end.
    private const double Settled = 1e-10;

    // After a change of η below the first, old weights still serve. Beyond the second, a prediction of η may be far too high.
    private const double Near = 0.3, Far = 6;

    private readonly Problem _problem;
    private readonly bool _isFactorDear;
    private readonly double[] _fixed, _change, _effects, _pull, _source, _step, _product, _spare;
    private CovariancePoint _expanded = new([], []);
    private Matrix[] _roots = [];
    private bool _isFound;

    public ConditionalModes(Problem problem, CancellationToken cancellation)
    {
        var (products, weighted) = (problem.Products, problem.Products.Random.Blank());
        (_problem, Rows, Random) = (problem, new RowFits(products), problem.Structured!.Independent(products.Random));
        var working = products with
        {
            Random = weighted,
            Border = new Matrix(products.FixedRank + 1, weighted.Order),
            LeastSquares = new double[products.FixedRank],
            Rows = null,
            Outcomes = null,
        };
        Equations = new MixedSystem(new Problem(problem.Layout, working, problem.Pattern.For(weighted)), cancellation);
        Equations.RandomFactor.KeepsFactor = true;
        (_fixed, _change, _spare) = (new double[products.Observations], new double[products.Observations], new double[Random.Size]);
        (_effects, _pull, _source, _step, _product) = (LikeZ(), LikeZ(), LikeZ(), LikeZ(), LikeZ());
        _isFactorDear = problem.Pattern.LeafWork + (0.02 * Math.Pow(problem.Pattern.Core.Size, 1.5)) > 100.0 * products.Observations;
    }

    public RowFits Rows { get; }

    public RowProducts Random { get; }

    /// <summary>Factored at the modes' weights. Only <see cref="Border"/> brings in the fixed effects.</summary>
    public MixedSystem Equations { get; }

    public CovariancePoint Point { get; private set; } = new([], []);

    public Family Family { get; private set; } = null!;

    /// <summary>b, laid out like Z.</summary>
    public double[] Effects => _effects;

    /// <summary>The deviance plus the effects' penalty.</summary>
    public double Penalized { get; private set; }

    public double[] LikeZ() => new double[_problem.Products.Random.Order];

    /// <summary>Moves to a point, from the last one's modes. Returns false if it finds none, and then nothing else may be asked.</summary>
    public bool Find(CovariancePoint point)
    {
        var design = _problem.Structured!;
        (Point, Family, _expanded) = (point, Rows.Outcomes.At(design.Dispersion(point.Shape)), Expand(design, point));
        if (!_isFound)
        {
            Rows.Start(Family);
            Rows.Weigh(Family);
            Random.Assemble(Rows.Weights, Equations.Products.Random, _spare);
        }

        return _isFound = Settle(Predict(design.Coefficients(point.Shape)));
    }

    /// <summary>Every term's matrix as axes and spreads, in the link's own unit.</summary>
    public static CovariancePoint Expand(StructuredDesign design, CovariancePoint point) =>
        StructuredSystem.Expand(design, point with { Shape = [.. point.Shape.AsSpan(0, design.Arms[0].First), 1] }, design.Terms.Length);

    /// <summary>Factors the equations at the weights that they hold.</summary>
    public void Factor()
    {
        Equations.FactorEffects(_expanded);
        _roots = _problem.Layout.ByGrouping(_problem.Products.Random.Groups, t => Equations.Root(t).T);
    }

    /// <summary>Z'W·z for the working response z = Zb + W⁻¹s, whose predicted effects are the modes.</summary>
    public double[] Working() => Vectors.Combine(_pull, 1, Weighted(_effects));

    /// <summary>Makes the equations those of a linear model with the point's coefficients and this Z'W·z.</summary>
    public void Border(double[] working)
    {
        var (products, design) = (Equations.Products, _problem.Structured!);
        var (p, gram) = (products.FixedRank, new Matrix(products.FixedRank + 1, products.FixedRank + 1));
        products.Border.Clear();
        Rows.Gram(Rows.Weights, design.Rows.Random, products.FixedBorder).CopyTo(gram.Slice(0, 0, p, p));
        products.ResponseBorder.Add(1 / products.ResponseScale, Matrix.FromRow(working));
        design.Coefficients(Point.Shape).CopyTo(products.LeastSquares);

        // Nothing needs z'Wz, and it must not pass for a loss of digits.
        gram[p, p] = 1e200;
        Equations.Reduce(gram);
        Equations.HoldCoefficients();
    }

    /// <summary>target = sources · ΛC⁻¹.</summary>
    public Matrix Solve(Matrix sources, Matrix target)
    {
        Equations.RandomFactor.SolveForward(sources, target);
        Equations.RandomFactor.SolveBackward(target);
        return target;
    }

    /// <summary>rows ← rows · Λ', which takes what <see cref="Solve"/> gives to effects.</summary>
    public Matrix Carry(Matrix rows)
    {
        for (var g = 0; g < _roots.Length; g++)
        {
            var (count, width, offset, _) = _problem.Products.Random.Groups[g];
            var own = rows.Data.AsSpan(offset * rows.Rows, count * width * rows.Rows);
            var spare = new Matrix(rows.Rows, width);
            if (width == 1)
                Vectors.SetScaled(own, _roots[g][0, 0], own);
            for (var node = 0; node < count && width > 1; node++)
                SmallBlocks.Transform(rows, offset + (node * width), _roots[g].Data, spare);
        }

        return rows;
    }

    /// <summary>The variance of each row's η given the data, z'ΛC⁻¹Λ'z.</summary>
    public void Variances(BlockMatrix inverse, double[] target)
    {
        if (inverse.Order > 0)
            Equations.RandomFactor.InverseOnPattern(inverse);
        Random.Quadratics(inverse, target, _spare);
    }

    // Z'WZ·effects, in memory that the next call overwrites.
    private double[] Weighted(double[] effects)
    {
        Equations.Products.Random.Multiply(Matrix.FromRow(effects), Matrix.FromRow(_product));
        return _product;
    }

    // Turns the source into the pull of the effects that answer it, and returns their largest change of η.
    private double Answer(double[] source, double[] effects)
    {
        Carry(Solve(Matrix.FromRow(source), Matrix.FromRow(effects)));
        Vectors.AddScaled(source, -1, Weighted(effects));
        return Random.Scatter(effects, _change);
    }

    // The effects that the last weights predict at the new point. Returns the largest change of η.
    private double Predict(ReadOnlySpan<double> coefficients)
    {
        var (eta, moved) = (Rows.Eta, 0.0);
        Rows.Combine(coefficients, Rows.Outcomes.Offsets, _fixed);
        for (var row = 0; row < eta.Length; row++)
            _change[row] = Rows.Scores[row] + (Rows.Weights[row] * (eta[row] - _fixed[row]));
        Factor();
        Answer(Random.Gather(_change, _pull), _effects);
        for (var row = 0; row < eta.Length; row++)
            (moved, eta[row]) = (Math.Max(moved, Math.Abs(_fixed[row] + _change[row] - eta[row])), _fixed[row] + _change[row]);
        Rows.Weigh(Family);
        if (moved > Far)
            Shrink();
        return moved;
    }

    // Newton's method comes down an exponential by one unit a step, so the effects are first halved while that helps.
    private void Shrink()
    {
        var (penalty, share) = (Vectors.Dot(_pull, _effects), 1.0);
        for (var best = Rows.Deviance + penalty; share > 1e-6; (share, best) = (share / 2, Rows.Deviance + (share * share / 4 * penalty)))
        {
            Vectors.AddScaled(Rows.Eta, -share / 2, _change);
            Rows.Weigh(Family);
            if (!double.IsFinite(best) || Rows.Deviance + (share * share / 4 * penalty) < best)
                continue;
            Vectors.AddScaled(Rows.Eta, share / 2, _change);
            Rows.Weigh(Family);
            break;
        }

        Vectors.SetScaled(_effects, share, _effects);
        Vectors.SetScaled(_pull, share, _pull);
    }

    // A dear factor is kept for as long as its steps shrink tenfold, but the last is always at the final weights.
    private bool Settle(double last)
    {
        var (refresh, wasFresh) = (!_isFactorDear || last is > Near or < 1e-5, false);
        for (var count = 0; count < MostSteps && double.IsFinite(Rows.Deviance); count++)
        {
            if (refresh)
            {
                Random.Assemble(Rows.Weights, Equations.Products.Random, _spare);
                Factor();
            }

            Vectors.AddScaled(Random.Gather(Rows.Scores, _source), -1, _pull);
            var size = Answer(_source, _step);
            if (!double.IsFinite(size))
                return false;

            // Two short Newton steps of like size are both rounding error.
            if (refresh && (size < Settled || (wasFresh && size < 1e3 * Settled && size > last / 2)))
                return Finish();
            var length = Rows.Descend(Family, _change, size, 2 * Vectors.Dot(_pull, _step), Vectors.Dot(_source, _step));
            Vectors.AddScaled(_effects, length, _step);
            Vectors.AddScaled(_pull, length, _source);
            (wasFresh, refresh, last) = (refresh, !_isFactorDear || size > last / 10 || 3 * size * size <= Settled * last, size);
        }

        return false;
    }

    // The last step is too small to change the weights. Taking it in the scores clears them of what rounding left in the effects.
    private bool Finish()
    {
        Penalized = Rows.Deviance + Vectors.Dot(_pull, _effects);
        Vectors.AddScaled(_effects, 1, _step);
        Vectors.AddScaled(_pull, 1, _source);
        Vectors.AddScaled(Rows.Eta, 1, _change);
        for (var row = 0; row < _change.Length; row++)
            Rows.Scores[row] -= Rows.Weights[row] * _change[row];
        return true;
    }
}
