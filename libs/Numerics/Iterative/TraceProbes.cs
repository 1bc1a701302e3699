namespace Varcomp.Numerics;

/// <summary>
/// Sums over H = I − C⁻¹ from its products with vectors of random signs (Hutchinson, 1989), which leave no noise from its diagonal.
/// Each group has probes of its own, so that a small scale is not drowned by a large one. A node's effects share their signs, so that
/// turning the scale turns the sums with it. A group of few nodes gets a unit vector for each, and its sums are exact.
/// </summary>
internal sealed class TraceProbes
{
    /// <summary>The probes are dealt into this many batches, whose spread gives the Monte Carlo error.</summary>
    public const int Batches = 2 * Lanes;

    private const int Lanes = LaneRows.Lanes;
    private const int FewNodes = 64;

    private readonly IterativeSolver _solver;
    private readonly BlockGroup[] _groups;

    public TraceProbes(IterativeSolver solver, Matrix[] scales)
    {
        (_solver, _groups) = (solver, solver.Matrix.Groups);
        List<(int Group, int Block)> tasks = [];
        (Sums, Products) = (new Matrix[_groups.Length], new Matrix[_groups.Length, _groups.Length]);
        for (var g = 0; g < _groups.Length; g++)
        {
            for (var block = 0; block * Lanes < VectorsFor(_groups[g], solver.Probes); block++)
                tasks.Add((g, block));
            Sums[g] = new Matrix(Batches, _groups[g].Width * _groups[g].Width);
            for (var f = 0; f < _groups.Length; f++)
                Products[g, f] = new Matrix(_groups[g].Width * _groups[f].Width, _groups[g].Width * _groups[f].Width);
        }

        var results = new (Matrix Sums, Matrix[] Products)[tasks.Count];
        Workers.For(tasks.Count, worthThreads: true, i => results[i] = Probe(tasks[i].Group, tasks[i].Block, scales[tasks[i].Group]));
        for (var i = 0; i < results.Length; i++)
            Add(tasks[i].Group, tasks[i].Block, results[i].Sums, results[i].Products);
    }

    /// <summary>By group, a row for each batch with its estimate of the sum of the diagonal blocks.</summary>
    public Matrix[] Sums { get; }

    /// <inheritdoc cref="BlockSolver.ComplementProducts"/>
    public Matrix[,] Products { get; }

    /// <summary>How many each of a group's effects gets.</summary>
    public static int VectorsFor(BlockGroup group, int probes) => group.Count <= Math.Max(FewNodes, probes) ? group.Count : probes;

    private bool IsExact(int g) => VectorsFor(_groups[g], _solver.Probes) == _groups[g].Count;

    private void Add(int g, int block, Matrix sums, Matrix[] products)
    {
        var weight = IsExact(g) ? 1 : 1.0 / _solver.Probes;
        for (var f = 0; f < products.Length; f++)
            Products[g, f].Add(weight, products[f]);
        if (IsExact(g))
            Sums[g].AddProduct(1, new Matrix(Vectors.Filled(Batches * Lanes, 1), 0, Batches, Lanes), sums);
        else
            Sums[g].RowRange(block * Lanes % Batches, Lanes).Add(Batches * weight, sums);
    }

    private (Matrix Sums, Matrix[] Products) Probe(int g, int block, Matrix scale)
    {
        var (group, width) = (_groups[g], _groups[g].Width);
        var signs = IsExact(g) ? new Matrix(Lanes, group.Count) : _solver.Signs(g + 1, block, group.Count);
        for (var lane = 0; IsExact(g) && lane < Math.Min(Lanes, group.Count - (block * Lanes)); lane++)
            signs[lane, (block * Lanes) + lane] = 1;

        // z·H = z·S'A·S·C⁻¹, which keeps its digits at a small scale.
        var (solved, sums) = (new Matrix[width], new Matrix(Lanes, width * width));
        for (var a = 0; a < width; a++)
        {
            solved[a] = LaneRows.NewVectors(_solver.Matrix.Order);
            for (var b = 0; b < width; b++)
                group.Effect(solved[a], b).Add(scale[b, a], signs);
            _solver.SolveLanes(_solver.Matrix.Multiply(solved[a]), solved[a]);
            for (var b = 0; b < width; b++)
            {
                var dots = signs.RowDots(group.Effect(solved[a], b));
                Vectors.AddScaled(sums.Column(a + (b * width)), 0.5, dots);
                Vectors.AddScaled(sums.Column(b + (a * width)), 0.5, dots);
            }
        }

        return (sums, Array.ConvertAll(_groups, other => Gram(solved, other)));
    }

    private static Matrix Gram(Matrix[] solved, BlockGroup other)
    {
        var gram = new Matrix(solved.Length * other.Width, solved.Length * other.Width);
        Matrix Part(int index) => other.Effect(solved[index % solved.Length], index / solved.Length);
        for (var j = 0; j < gram.Columns; j++)
        {
            for (var i = j; i < gram.Rows; i++)
                gram[i, j] = Part(i).Inner(Part(j));
        }

        return gram.MirrorLower();
    }
}
