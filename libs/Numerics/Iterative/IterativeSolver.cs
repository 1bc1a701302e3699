using System.Collections.Concurrent;

namespace Varcomp.Numerics;

/// <summary>
/// C without a factor, in memory that follows the entries of A. Solves are by conjugate gradients and as good as exact. The determinant
/// and the inverse's blocks are Monte Carlo estimates, from the same random vectors at every scale, so that they change smoothly.
/// </summary>
/// <param name="probes">The random vectors behind each estimate: a multiple of <see cref="TraceProbes.Batches"/>.</param>
internal sealed class IterativeSolver(BlockMatrix matrix, ulong seed, int probes) : BlockSolver
{
    private const int Lanes = LaneRows.Lanes;

    private readonly SchurOperator _core = new(matrix);
    private readonly ConcurrentStack<ConjugateGradients> _idle = [];
    private double[]? _logs;
    private TraceProbes? _traces;
    private SampledBlocks? _blocks;
    private double[][]? _complements;

    public override CancellationToken Cancellation { get; set; }

    public required int MostSteps { get; init; }

    /// <summary>What to throw when a solve takes that many.</summary>
    public required Func<Exception> Stalled { get; init; }

    public BlockMatrix Matrix => matrix;

    public int Probes => probes;

    public TraceProbes Traces => _traces ??= new TraceProbes(this, HeldScales!);

    /// <summary>By probe, its estimate of the whitened core's log determinant.</summary>
    public double[] Logs => _logs ??= ProbeLogs();

    private SampledBlocks Blocks => _blocks ??= new SampledBlocks(this, _core);

    /// <summary>The bytes that one takes on this many threads.</summary>
    public static double Bytes(BlockMatrix matrix, int threads)
    {
        double entries = 0, widest = 1;
        foreach (var coupling in matrix.Couplings)
            entries += coupling.First == 0 ? coupling.Values.Length : 0;
        foreach (var group in matrix.Groups)
            widest = Math.Max(widest, group.Width);
        return (12 * entries) + (8.0 * matrix.Order * ((8 * widest) + (threads * Lanes * (widest + 8))));
    }

    public override void Factor(Matrix[] scales, bool[]? unpenalized = null)
    {
        if (unpenalized is not null)
            throw new NotSupportedException("Conjugate gradients cannot find a rank.");
        _core.Scale(scales);
        (HeldScales, _logs, _traces, _blocks, _complements) = (scales, null, null, null, null);
    }

    public override double LogDeterminant() => _core.Leaves.LogDeterminant() + _core.Core.LogDeterminant() + (Vectors.Sum(Logs) / probes);

    /// <summary>The whole solution, which leaves nothing to the second part.</summary>
    public override void SolveForward(Matrix source, Matrix x) => Workers.For((x.Rows + Lanes - 1) / Lanes, worthThreads: true, block =>
    {
        var (rows, lanes) = (Math.Min(Lanes, x.Rows - (block * Lanes)), LaneRows.NewVectors(matrix.Order));
        source.RowRange(block * Lanes, rows).CopyTo(lanes.RowRange(0, rows));
        SolveLanes(lanes, lanes);
        lanes.RowRange(0, rows).CopyTo(x.RowRange(block * Lanes, rows));
    });

    public override void SubtractProducts(Matrix source, Matrix x, Matrix target, bool lowerOnly) =>
        target.Add(-1, (matrix.TransformNodes(source, HeldScales!) * x.T).Symmetrized());

    public override void SolveBackward(Matrix x)
    {
    }

    /// <summary>Probes give only each group's sum well, so its mean stands for every node.</summary>
    public override double[][] InverseComplements()
    {
        if (_complements is not null)
            return _complements;
        var means = new Matrix[matrix.Groups.Length];
        for (var g = 0; g < means.Length; g++)
        {
            var (count, width, _, _) = matrix.Groups[g];
            means[g] =
                new Matrix(Traces.Sums[g].T * Vectors.Filled(TraceProbes.Batches, 1.0 / TraceProbes.Batches / count), 0, width, width);
        }

        return _complements = matrix.Repeat(means).Arrays();
    }

    public override Matrix[,]? ComplementProducts() => Traces.Products;

    public override Matrix InverseBlock(int g, int node) => Blocks.Block(g, node);

    public override Matrix? InverseBlockError(int g, int node) => Blocks.Error(g, node);

    /// <summary>Each costs a lane of a solve. As x·C⁻¹ = x − x·S'A·S·C⁻¹, a scale need not have an inverse.</summary>
    public override double[] InverseQuadratics(Dictionary<(int Group, int Node), double[]>[] rows)
    {
        var (sums, back) = (new double[rows.Length], Array.ConvertAll(HeldScales!, scale => scale.T));
        Workers.For((rows.Length + Lanes - 1) / Lanes, worthThreads: true, block =>
        {
            var (count, x) = (Math.Min(Lanes, rows.Length - (block * Lanes)), LaneRows.NewVectors(matrix.Order));
            for (var lane = 0; lane < count; lane++)
            {
                foreach (var ((g, node), values) in rows[(block * Lanes) + lane])
                    x.Slice(lane, matrix.Groups[g].Offset + (node * values.Length), 1, values.Length)
                        .Add(1, Numerics.Matrix.FromRow(values));
            }

            var solved = matrix.Multiply(matrix.TransformNodes(x, back));
            SolveLanes(solved, solved);
            x.RowDots(x - solved).AsSpan(0, count).CopyTo(sums.AsSpan(block * Lanes));
        });
        return sums;
    }

    /// <summary>x = source · S · C⁻¹ for eight rows. The source is overwritten, and may be x.</summary>
    public void SolveLanes(Matrix source, Matrix x) => Use(gradients => gradients.Solve(source, x));

    /// <summary>The random numbers for one block of eight vectors of one use.</summary>
    public RandomStream Stream(int use, int block) => new(seed, ((ulong)use << 32) + (ulong)block);

    public Matrix Signs(int use, int block, int length)
    {
        var (random, signs) = (Stream(use, block), LaneRows.NewVectors(length));
        foreach (ref var sign in SchurOperator.Entries(signs))
            sign = Math.CopySign(1, random.Uniform() - 0.5);
        return signs;
    }

    private double[] ProbeLogs()
    {
        var logs = new double[probes];
        Workers.For(probes / Lanes, worthThreads: true, block => Use(gradients =>
            Array.ConvertAll(gradients.Explore(Signs(0, block, _core.Order)), steps => steps.LogQuadratic()).CopyTo(logs, block * Lanes)));
        return logs;
    }

    // Their vectors are large, and pass from one solve to the next.
    private void Use(Action<ConjugateGradients> work)
    {
        var gradients = _idle.TryPop(out var idle) ? idle : new ConjugateGradients(_core, this);
        work(gradients);
        _idle.Push(gradients);
    }
}
