using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>
/// Adds up the Z'Z of two runs of rows. Each has its own levels and its own basis for slopes, so its levels and cells are
/// grouped again as if they were rows, and its blocks are rewritten in a basis that suits both.
/// </summary>
internal sealed class RandomMerger
{
    private readonly Reduction[] _parts;
    private readonly Merged[] _groupings;
    private readonly BlockGroup[] _groups;

    public RandomMerger(Reduction first, Reduction second)
    {
        _parts = [first, second];
        var terms = first.Random.Terms;
        _groupings = [.. terms.Index().DistinctBy(term => term.Item.Grouping).Select(term => Regroup(term.Index))
            .OrderByDescending(one => one.Size)];
        RandomTerm[] rebased = [.. terms.Select((_, t) => Rebase(t))];
        _groups = new BlockGroup[_groupings.Length];
        for (int g = 0, offset = 0; g < _groups.Length; offset += _groups[g++].Size)
            _groups[g] = Diagonal(_groupings[g], offset);
        var couplings = _groupings
            .SelectMany((_, f) => Enumerable.Range(f + 1, _groups.Length - f - 1).Select(g => Couple(f, g)))
            .ToArray();
        Products = new RandomProducts(rebased, [.. _groupings.Select(one => one.Grouping.Counted(one.Rows))],
            new BlockMatrix(_groups, [.. couplings.Select(one => one.Coupling)]),
            [.. _groupings.Select(one => one.Rows)], [.. couplings.Select(one => one.Rows)]);
    }

    public RandomProducts Products { get; }

    /// <summary>Adds rows laid out like one part's Z to rows laid out like the whole's.</summary>
    public void AddBorder(int part, Matrix rows, Matrix target)
    {
        foreach (var (g, merged) in _groupings.Index())
        {
            var (count, width, offset, _) = _parts[part].Random.Matrix.Groups[merged.Sources[part]];
            var (map, levels) = (merged.Maps[part], merged.Levels[part]);
            for (var level = 0; level < count; level++)
            {
                for (var entry = 0; entry < map.Data.Length; entry++)
                {
                    var column = target.Column(_groups[g].Offset + (levels[level] * width) + (entry / width));
                    Vectors.AddScaled(column, map.Data[entry], rows.Column(offset + (level * width) + (entry % width)));
                }
            }
        }
    }

    private Merged Regroup(int term)
    {
        var sources = Array.ConvertAll(_parts, part => part.Random.Terms[term].Grouping);
        Grouping first = _parts[0].Random.Groupings[sources[0]], second = _parts[1].Random.Groupings[sources[1]];
        var grouped = new GroupedRows(first.Name,
            [.. first.Labels.Select((labels, v) => Factor.Union(new(first.Codes[v], labels), new(second.Codes[v], second.Labels[v])))]);
        var width = _parts[0].Random.Matrix.Groups[sources[0]].Width;
        return new Merged(grouped.Grouping, sources, [grouped.Codes[..first.Count], grouped.Codes[first.Count..]],
            [new(width, width), new(width, width)], new int[grouped.Counts.Length]);
    }

    // The user's columns have the Gram matrix Σ rows·BasisInverse'·BasisInverse, whose triangle is the new BasisInverse.
    private RandomTerm Rebase(int t)
    {
        var (own, total) = (Array.ConvertAll(_parts, part => part.Random.Terms[t]), (double)_parts.Sum(part => part.Rows));
        var width = own[0].Width;
        Matrix Weighted(int part) => Matrix.FromDiagonal(
            [.. own[part].MeanProducts.Diagonal().Select(mean => mean > 0 ? Math.Sqrt(_parts[part].Rows / total) : 0)]);
        var triangle = Triangle.Of(Matrix.Stack(Weighted(0) * own[0].BasisInverse, Weighted(1) * own[1].BasisInverse).T, _ => 1e-11);
        var spread = Matrix.Identity(width).SelectRows(triangle.Kept);
        var lower = triangle.Loadings * spread;
        foreach (var aliased in Enumerable.Range(0, width).Except(triangle.Kept))
            lower[aliased, aliased] = 1;

        var (merged, means) = (Array.Find(_groupings, one => one.Sources[0] == own[0].Grouping)!, new Matrix(width, width));
        for (var part = 0; part < 2; part++)
        {
            var map = Math.Sqrt(total / _parts[part].Rows) * (triangle.Basis.ColumnRange(part * width, width).T * spread);
            map.CopyTo(merged.Maps[part].Slice(own[0].First, own[0].First, width, width));
            means.Add(_parts[part].Rows / total, own[part].MeanProducts.Between(map.T));
        }

        var basis = Matrix.Identity(width);
        DenseKernels.Best.SolveForward(basis, lower);
        var grouping = Array.IndexOf(_groupings, merged);
        return own[0] with { Grouping = grouping, Basis = basis, BasisInverse = lower.T.Copy(), MeanProducts = means };
    }

    private BlockGroup Diagonal(Merged merged, int offset)
    {
        var block = new Matrix(merged.Width, merged.Width);
        var sums = new double[merged.Size * merged.Width];
        for (var part = 0; part < 2; part++)
        {
            var (random, source, map) = (_parts[part].Random, merged.Sources[part], merged.Maps[part].Data);
            foreach (var (level, target) in merged.Levels[part].Index())
            {
                SmallBlocks.Sandwich(map, random.Matrix.Groups[source].Diagonal.AsSpan(level * block.Data.Length), map, block);
                Vectors.AddScaled(sums.AsSpan(target * block.Data.Length, block.Data.Length), 1, block.Data);
                merged.Rows[target] += random.LevelRows[source][level];
            }
        }

        return new BlockGroup(merged.Rows.Length, merged.Width, offset, sums);
    }

    private (BlockCoupling Coupling, int[] Rows) Couple(int f, int g)
    {
        var (first, second) = (_groupings[f], _groupings[g]);
        Side[] sides = [new(_parts[0].Random, first, second, 0), new(_parts[1].Random, first, second, 1)];
        var cells = new Cells(
            [.. sides[0].First, .. sides[1].First], first.Rows, [.. sides[0].Second, .. sides[1].Second], second.Rows.Length);
        var (targets, rows, size) = (cells.OfRows(), new int[cells.Neighbours.Length], first.Width * second.Width);
        var sums = new double[rows.Length * size];
        sides[0].AddTo(targets, sums, rows);
        sides[1].AddTo(targets.AsSpan(sides[0].First.Length), sums, rows);
        return (new BlockCoupling(f, g, cells.Starts, cells.Neighbours, sums), rows);
    }

    /// <summary>One grouping of the whole; its arrays of two are by part.</summary>
    /// <param name="Sources">The part's own index for it.</param>
    /// <param name="Levels">The whole's level for each of the part's.</param>
    /// <param name="Maps">The whole's columns are the part's times this.</param>
    /// <param name="Rows">By level of the whole.</param>
    private sealed record Merged(Grouping Grouping, int[] Sources, int[][] Levels, Matrix[] Maps, int[] Rows)
    {
        public int Width => Maps[0].Rows;

        public int Size => Width * Rows.Length;
    }

    /// <summary>One part's cells between two groupings, which that part may list the other way round.</summary>
    private sealed class Side
    {
        private readonly bool _turned;
        private readonly double[] _values;
        private readonly int[] _rows;
        private readonly Matrix _left, _right;

        public Side(RandomProducts products, Merged first, Merged second, int part)
        {
            _turned = first.Sources[part] > second.Sources[part];
            var (own, other) = _turned ? (second, first) : (first, second);
            var index = Array.FindIndex(
                products.Matrix.Couplings, one => one.First == own.Sources[part] && one.Second == other.Sources[part]);
            var (_, _, starts, neighbours, values) = products.Matrix.Couplings[index];
            (_values, _rows, _left, _right) = (values, products.CellRows[index], own.Maps[part], other.Maps[part]);
            int[] owners = new int[neighbours.Length], partners = Factor.Recode(neighbours, other.Levels[part]);
            for (var level = 0; level + 1 < starts.Length; level++)
                owners.AsSpan(starts[level]..starts[level + 1]).Fill(own.Levels[part][level]);
            (First, Second) = _turned ? (partners, owners) : (owners, partners);
        }

        public int[] First { get; }

        public int[] Second { get; }

        public void AddTo(ReadOnlySpan<int> targets, double[] sums, int[] rows)
        {
            var block = new Matrix(_left.Rows, _right.Rows);
            var facing = _turned ? block.T : block;
            for (var cell = 0; cell < _rows.Length; cell++)
            {
                SmallBlocks.Sandwich(_left.Data, _values.AsSpan(cell * block.Data.Length), _right.Data, block);
                new Matrix(sums, targets[cell] * block.Data.Length, facing.Rows, facing.Columns).Add(1, facing);
                rows[targets[cell]] += _rows[cell];
            }
        }
    }
}
