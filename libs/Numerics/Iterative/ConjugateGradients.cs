using System.Runtime.Intrinsics;

namespace Varcomp.Numerics;

/// <summary>Conjugate gradients (Hestenes and Stiefel, 1952) on the whitened core T, for eight right-hand sides at a time.</summary>
internal sealed class ConjugateGradients(SchurOperator core, IterativeSolver solver)
{
    private const int Lanes = LaneRows.Lanes;

    // Of a residual's squared length over its first.
    private const double Tolerance = 1e-20;

    private readonly Matrix _direction = LaneRows.NewVectors(core.Order), _product = LaneRows.NewVectors(core.Order);
    private readonly Matrix _effects = LaneRows.NewVectors(core.Order), _spare = LaneRows.NewVectors(core.Order);
    private readonly Matrix _residual = LaneRows.NewVectors(core.Order), _solution = LaneRows.NewVectors(core.Order);
    private readonly Matrix _leaves = LaneRows.NewVectors(core.LeafOrder);

    /// <summary>x = source · S · C⁻¹, over the leaves too. The source is overwritten, and may be x.</summary>
    public void Solve(Matrix source, Matrix x)
    {
        core.Eliminate(source, _leaves, _residual);
        _solution.Clear();
        Run(_residual, (_, lengths) => AddScaled(_solution, lengths, _direction));

        // The effects of a vanishing scale are too small to show in the residual's length. Their block is the identity.
        AddScaled(_solution, Vector512<double>.One, _residual);
        core.Substitute(_leaves, _solution, x, _effects);
    }

    /// <summary>By lane, what a run on this source reveals of T.</summary>
    public Lanczos[] Explore(Matrix source)
    {
        source.CopyTo(_residual);
        return Run(_residual, (_, _) => { });
    }

    /// <summary>source · T^(−1/2), from a second run that combines the residuals as the first has shown how.</summary>
    public Matrix SolveHalf(Matrix source)
    {
        var (x, weights) = (LaneRows.NewVectors(core.Order), Array.ConvertAll(Explore(source), steps => steps.InverseRootWeights()));
        Run(source, (step, _) =>
            AddScaled(x, Vector512.Create(Array.ConvertAll(weights, own => step < own.Length ? own[step] : 0)), source));
        return x;
    }

    /// <summary>x · T, in memory that the next call overwrites.</summary>
    public Matrix Multiply(Matrix x)
    {
        solver.Cancellation.ThrowIfCancellationRequested();
        core.Multiply(x, _product, _effects, _spare);
        return _product;
    }

    private static Vector512<double> Dots(Matrix x, Matrix y)
    {
        Span<double> left = SchurOperator.Entries(x), right = SchurOperator.Entries(y);
        var sums = Vector512<double>.Zero;
        for (var i = 0; i < left.Length; i += Lanes)
            sums += Vector512.LoadUnsafe(ref left[i]) * Vector512.LoadUnsafe(ref right[i]);
        return sums;
    }

    private static void AddScaled(Matrix target, Vector512<double> scales, Matrix x) => Combine(target, scales, x, target);

    // target = y + scales · x
    private static void Combine(Matrix y, Vector512<double> scales, Matrix x, Matrix target)
    {
        Span<double> left = SchurOperator.Entries(y), right = SchurOperator.Entries(x), to = SchurOperator.Entries(target);
        for (var i = 0; i < to.Length; i += Lanes)
            (Vector512.LoadUnsafe(ref left[i]) + (scales * Vector512.LoadUnsafe(ref right[i]))).StoreUnsafe(ref to[i]);
    }

    // Each lane stops by itself. The visitor gets each step's number and lengths before the residual moves.
    private Lanczos[] Run(Matrix residual, Action<int, Vector512<double>> visit)
    {
        var steps = Array.ConvertAll(new int[Lanes], _ => new Lanczos());
        residual.CopyTo(_direction);
        var squares = Dots(residual, residual);
        var ends = Tolerance * squares;
        for (var step = 0; Vector512.GreaterThanAny(squares, ends); step++)
        {
            if (step == solver.MostSteps)
                throw solver.Stalled();
            var active = Vector512.GreaterThan(squares, ends);
            var lengths = active & (squares / Dots(_direction, Multiply(_direction)));
            for (var lane = 0; lane < Lanes; lane++)
            {
                if (squares[lane] > ends[lane])
                    steps[lane].Add(lengths[lane], squares[lane]);
            }

            visit(step, lengths);
            AddScaled(residual, -lengths, _product);
            var next = Dots(residual, residual);
            Combine(residual, active & (next / squares), _direction, _direction);
            squares = next;
        }

        return steps;
    }
}
