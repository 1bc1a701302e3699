namespace Varcomp.Numerics;

/// <summary>
/// Factors C = S'AS + D = LL' for a block matrix A, where S repeats one square scale for every node of a group and D is
/// the identity on penalized groups, K⁻¹ for each effect of one with a relation, and zero on the others. Right-hand sides are rows:
/// one column for each column of A. The inverse takes the factor's place, and a later solve brings the factor back.
/// </summary>
internal sealed class SparseCholesky : BlockSolver
{
    /// <summary>The entries of the largest core that is worth the memory of a copy.</summary>
    public const int MostCopied = 1 << 25;

    // Without a penalty, a pivot below this share of its diagonal entry is rounding error.
    private const double RankTolerance = 1e-9;

    private readonly SparsePattern _pattern;
    private readonly BlockGroup[] _groups;
    private readonly LeafFactor _leaves;
    private readonly SupernodalFactor _core;
    private readonly SchurAssembly _assembly;
    private readonly RelatedGroups _related;
    private readonly RepeatedPlaces _loaded;
    private readonly int _coreStart;
    private readonly int _firstCore;
    private Matrix[] _scales = [];
    private double[][]? _complements;
    private double[] _spare = [];
    private double[]? _excess;
    private Contents _contents;
    private bool _hasComplements;
    private bool _hasCopy;

    public SparseCholesky(SparsePattern pattern, CancellationToken cancellation = default)
    {
        (_pattern, _groups, _coreStart) = (pattern, pattern.Matrix.Groups, pattern.Leaves.Size);
        _leaves = new LeafFactor(pattern);
        _core = new SupernodalFactor(pattern.Core) { Cancellation = cancellation };
        _assembly = new SchurAssembly(pattern, _leaves, _core);
        (_related, _firstCore) = (new RelatedGroups(pattern, _core), pattern.FirstCore);
        _loaded = new RepeatedPlaces(pattern.Core, _core.Values);
        Pivots = new Pivots(pattern.Matrix.Order);
    }

    private enum Contents
    {
        Factor,
        Inverse,
        Neither,
    }

    /// <summary>Whether to copy the factor before the inverse overwrites it. If not, bringing it back costs a factorization.</summary>
    public bool KeepsFactor { get; set; }

    /// <summary>In the order of elimination.</summary>
    public Pivots Pivots { get; }

    public override CancellationToken Cancellation
    {
        get => _core.Cancellation;
        set => _core.Cancellation = value;
    }

    public override void Factor(Matrix[] scales, bool[]? unpenalized = null)
    {
        (_scales, HeldScales, _contents, _hasComplements, _hasCopy) = (scales, null, Contents.Factor, false, false);
        var freeLeaves = unpenalized is [true, ..];
        Pivots.Shift.AsSpan(0, _coreStart).Fill(freeLeaves ? 0 : 1);
        _leaves.Factor(scales, Pivots, freeLeaves ? RankTolerance : 0);
        _core.Clear();
        _loaded.Rewound();
        for (var g = _firstCore; g < _groups.Length; g++)
            LoadDiagonal(g, unpenalized?[g] ?? false);
        foreach (var coupling in _pattern.Matrix.Couplings)
        {
            if (coupling.First >= _firstCore)
                LoadCoupling(coupling);
        }

        Pivots.LogFactor = 0;
        for (var g = 0; g < _groups.Length; g++)
            Pivots.LogFactor += _groups[g].Relation is null || unpenalized?[g] == true ? 0 : _related.AddPenalty(g);
        _assembly.SubtractLeaves();
        _core.Factor(Pivots, _coreStart);
        HeldScales = unpenalized is null ? scales : null;
    }

    public override double LogDeterminant() => Pivots.LogDeterminant();

    /// <summary>x = source · S · L⁻¹', with columns in the order of elimination. The two must not overlap.</summary>
    public override void SolveForward(Matrix source, Matrix x) => Extent.Run(x.Rows, new Forward(this, source, x));

    public override void SubtractProducts(Matrix source, Matrix x, Matrix target, bool lowerOnly) =>
        DenseKernels.Best.AddProduct(target, -1, x, x.T, lowerOnly);

    /// <summary>x ← x · L⁻¹, from the order of elimination back to the matrix's own.</summary>
    public override void SolveBackward(Matrix x) => Extent.Run(x.Rows, new Backward(this, x));

    /// <summary>At no cost for the leaves that the rows miss.</summary>
    public override double[] InverseQuadratics(Dictionary<(int Group, int Node), double[]>[] rows)
    {
        Restore();
        var (core, sums) = (new Matrix(rows.Length, _pattern.Core.Order), new double[rows.Length]);
        for (var i = 0; i < rows.Length; i++)
        {
            foreach (var ((g, node), values) in rows[i])
            {
                if (g < _firstCore)
                    sums[i] += _leaves.SolveOne(node, values, core.RowRange(i, 1));
                else
                    core.Slice(i, _pattern.CoreColumns[g][node], 1, _groups[g].Width).Add(1, Matrix.FromRow(values));
            }
        }

        _core.SolveForward<Extent.Any>(core);
        return Vectors.Combine(sums, 1, core.RowDots(core));
    }

    /// <summary>Those of I − D·C⁻¹, for penalized groups.</summary>
    public override double[][] InverseComplements() => _hasComplements ? _complements! : Invert();

    public override Matrix[,]? ComplementProducts()
    {
        if (!InverseSquares.Applies(_pattern))
            return null;
        var (complements, inverse) = (Invert(), _core.Block(0, 0, _pattern.Core.Order, _pattern.Core.Order));
        _contents = Contents.Neither;
        var whole = _pattern.Core.Supernodes[0].Small is null ? inverse : inverse.MirrorLower();
        var sums = new InverseSquares(_pattern, _leaves, whole, complements).Compute(Pivots, Cancellation);
        var products = new Matrix[_groups.Length, _groups.Length];
        for (var pair = 0; pair < products.Length; pair++)
            products[pair % sums.Rows, pair / sums.Rows] = Matrix.FromRow([sums.Data[pair]]);
        return products;
    }

    /// <summary>For a penalized group.</summary>
    public override Matrix InverseBlock(int g, int node)
    {
        var (complements, width) = ((_groups[g].Relation is null ? InverseComplements() : Invert())[g], _groups[g].Width);
        return _groups[g].Relation is null
            ? Matrix.Identity(width).Add(-1, new Matrix(complements, node * width * width, width, width))
            : _related.Block(g, node);
    }

    /// <summary>Fills a matrix of A's pattern with S·C⁻¹·S'. The leaves must be penalized.</summary>
    public void InverseOnPattern(BlockMatrix target) => new PatternInverse(_pattern, _leaves, _core, _scales, Invert()[0]).Fill(target);

    private double[][] Invert()
    {
        _complements ??= Array.ConvertAll(_groups, group => new double[group.Diagonal.Length]);
        if (_contents == Contents.Inverse || _groups.Length == 0)
            return _complements;
        Restore();
        if (!_hasCopy && (_hasCopy = KeepsFactor && _pattern.Core.LowerSize <= MostCopied))
            _core.Copy(back: false);
        _contents = Contents.Neither;
        var excess = _excess ??= new double[_pattern.Core.Order];
        Array.Clear(excess);
        _core.Invert(excess);
        _leaves.InverseExcess(_assembly.GatherHalves(), _complements[0]);
        for (var g = 0; g < _groups.Length; g++)
        {
            if (_groups[g].Relation is not null)
                _related.FillComplements(g, _scales, _complements[g]);
            else
                Complement(g, excess, _complements[g]);
        }

        (_contents, _hasComplements) = (Contents.Inverse, true);
        return _complements;
    }

    private void Restore()
    {
        if (_contents == Contents.Factor)
            return;
        var hasComplements = _hasComplements;
        if (_hasCopy)
            _core.Copy(back: true);
        else
            Factor(HeldScales ?? throw new InvalidOperationException("A factor with an unpenalized group was consumed by its inverse."));
        (_contents, _hasComplements) = (Contents.Factor, hasComplements);
    }

    // The leaves' blocks hold their excess already, and the core's are fetched.
    private void Complement(int g, double[] excess, double[] blocks)
    {
        var (pivots, columns, width) = (Pivots.Unshifted, _pattern.CoreColumns[g], _groups[g].Width);
        if (g < _firstCore && width == 1)
        {
            for (var leaf = 0; leaf < blocks.Length; leaf++)
                blocks[leaf] = (pivots[leaf] / (1 + pivots[leaf])) - blocks[leaf];
            return;
        }

        for (var node = 0; node < columns.Length && width > 1; node++)
            _core.Block(columns[node], columns[node], width, width).CopyTo(new Matrix(blocks, node * width * width, width, width));
        Vectors.SetScaled(blocks, -1, blocks);
        for (int node = 0, count = _groups[g].Count; node < count; node++)
        {
            var first = g < _firstCore ? node * width : _coreStart + columns[node];
            for (int j = first, at = node * width * width; j < first + width; j++, at += width + 1)
                blocks[at] = (pivots[j] / (1 + pivots[j])) + (g < _firstCore ? blocks[at] : -excess[j - _coreStart]);
        }
    }

    private void SolveForward<TRows>(in Matrix source, in Matrix x)
        where TRows : struct, IExtent
    {
        var core = CorePart(x);
        if (source.Rows != x.Rows || source.Columns != x.Columns)
            throw new ArgumentException("The shapes do not agree.");
        ColumnWalk from = ColumnWalk.Of<TRows>(source), to = ColumnWalk.Of<TRows>(core);
        for (var g = _firstCore; g < _groups.Length; g++)
        {
            var (width, column, scale) = (_groups[g].Width, _groups[g].Offset, _scales[g].Data);
            foreach (var place in _pattern.CoreColumns[g])
            {
                SmallBlocks.SetProduct(to, place, from, column, scale, width);
                column += width;
            }
        }

        _leaves.SolveForward<TRows>(source, x, core);
        _core.SolveForward<TRows>(core);
    }

    private void SolveBackward<TRows>(in Matrix x)
        where TRows : struct, IExtent
    {
        var core = CorePart(x);
        if (_spare.Length < core.Rows * core.Columns)
            _spare = new double[core.Rows * core.Columns];
        var solved = new Matrix(_spare, 0, core.Rows, core.Columns);
        core.CopyTo(solved);
        _core.SolveBackward<TRows>(solved);
        _leaves.SolveBackward<TRows>(x, solved);
        ColumnWalk from = ColumnWalk.Of<TRows>(solved), to = ColumnWalk.Of<TRows>(x);
        for (var g = _firstCore; g < _groups.Length; g++)
        {
            var (width, column) = (_groups[g].Width, _groups[g].Offset);
            foreach (var place in _pattern.CoreColumns[g])
            {
                for (var a = 0; a < width; a++)
                    Vectors.SetScaled(to[column++], 1, from[place + a]);
            }
        }
    }

    private Matrix CorePart(in Matrix x)
    {
        if (x.Columns != Pivots.Shift.Length)
            throw new ArgumentException("The rows do not suit the factor.");
        Restore();
        return x.ColumnRange(_coreStart, _pattern.Core.Order);
    }

    private void LoadDiagonal(int g, bool unpenalized)
    {
        var (count, width, _, diagonal) = _groups[g];
        var (columns, shifts, floors) = (_pattern.CoreColumns[g], Pivots.Shift, Pivots.Floor);
        double shift = unpenalized || _groups[g].Relation is not null ? 0 : 1, tolerance = unpenalized ? RankTolerance : 0;
        if (width == 1)
        {
            var square = _scales[g].Data[0] * _scales[g].Data[0];
            for (var node = 0; node < columns.Length; node++)
            {
                var column = columns[node];
                floors[_coreStart + column] = tolerance * (_loaded.At(column, column) = square * diagonal[node]);
                shifts[_coreStart + column] = shift;
            }

            return;
        }

        var block = new Matrix(width, width);
        for (var node = 0; node < count; node++)
        {
            var column = columns[node];
            SmallBlocks.Sandwich(_scales[g].Data, diagonal.AsSpan(node * width * width), _scales[g].Data, block);
            block.CopyTo(_core.Block(column, column, width, width));
            for (var a = 0; a < width; a++)
                (shifts[_coreStart + column + a], floors[_coreStart + column + a]) = (shift, tolerance * block[a, a]);
        }
    }

    private void LoadCoupling(BlockCoupling coupling)
    {
        var (first, second, starts, neighbours, values) = coupling;
        int[] own = _pattern.CoreColumns[first], others = _pattern.CoreColumns[second];
        if (_groups[first].Width * _groups[second].Width == 1)
        {
            var scale = _scales[first].Data[0] * _scales[second].Data[0];
            for (int node = 0, entry = 0; node < own.Length; node++)
            {
                for (var end = starts[node + 1]; entry < end; entry++)
                    _loaded.At(own[node], others[neighbours[entry]]) = scale * values[entry];
            }

            return;
        }

        var block = new Matrix(_groups[first].Width, _groups[second].Width);
        for (var node = 0; node < own.Length; node++)
        {
            for (var entry = starts[node]; entry < starts[node + 1]; entry++)
            {
                var other = others[neighbours[entry]];
                SmallBlocks.Sandwich(_scales[first].Data, values.AsSpan(entry * block.Data.Length), _scales[second].Data, block);
                var lower = own[node] > other ? block : block.T;
                lower.CopyTo(_core.Block(Math.Max(own[node], other), Math.Min(own[node], other), lower.Rows, lower.Columns));
            }
        }
    }

    private readonly struct Forward(SparseCholesky factor, Matrix source, Matrix x) : IShortWork
    {
        public void Run<TRows>()
            where TRows : struct, IExtent => factor.SolveForward<TRows>(source, x);
    }

    private readonly struct Backward(SparseCholesky factor, Matrix x) : IShortWork
    {
        public void Run<TRows>()
            where TRows : struct, IExtent => factor.SolveBackward<TRows>(x);
    }
}
