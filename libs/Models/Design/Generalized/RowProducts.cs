using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Z over independent rows, each with a weight of its own, on the pattern of Z'Z. Threads may share it.</summary>
internal sealed class RowProducts
{
    private readonly int[] _starts;
    private readonly int[] _columns;
    private readonly double[] _values;

    // Row after row, where each product of an entry with itself or an earlier one lies among the pattern's arrays laid end to end.
    private readonly int[] _slots;

    public RowProducts(RowEntries rows, BlockMatrix pattern)
    {
        (_starts, _columns, _values) = rows;
        var count = 0L;
        for (var row = 0; row + 1 < _starts.Length; row++)
            count += (_starts[row + 1] - _starts[row]) * (_starts[row + 1] - _starts[row] + 1L) / 2;
        Limits.CheckMemory(4.0 * count, count, "The products of each row's random effects");
        (_slots, var places) = (new int[count], new Places(pattern));
        Size = places.Size;
        for (int row = 0, slot = 0; row + 1 < _starts.Length; row++)
        {
            for (var later = _starts[row]; later < _starts[row + 1]; later++)
            {
                for (var earlier = _starts[row]; earlier <= later; earlier++)
                    _slots[slot++] = places.Of(_columns[later], _columns[earlier]);
            }
        }
    }

    /// <summary>The length of the spare memory that the products need.</summary>
    public int Size { get; }

    /// <summary>target = Z'·values.</summary>
    public double[] Gather(double[] values, double[] target)
    {
        var (starts, columns, entries) = (_starts, _columns, _values);
        Array.Clear(target);
        for (int row = 0, at = 0; row < values.Length; row++)
        {
            for (var end = starts[row + 1]; at < end; at++)
                target[columns[at]] += entries[at] * values[row];
        }

        return target;
    }

    /// <summary>target = Z·effects. Returns its largest magnitude.</summary>
    public double Scatter(double[] effects, double[] target)
    {
        var (starts, columns, entries, largest) = (_starts, _columns, _values, 0.0);
        for (int row = 0, at = 0; row < target.Length; row++)
        {
            var sum = 0.0;
            for (var end = starts[row + 1]; at < end; at++)
                sum += entries[at] * effects[columns[at]];
            target[row] = sum;
            if (!(Math.Abs(sum) <= largest))
                largest = Math.Max(largest, Math.Abs(sum));
        }

        return largest;
    }

    /// <summary>target = Z'·diag(weights)·Z.</summary>
    public void Assemble(double[] weights, BlockMatrix target, double[] spare)
    {
        var (starts, entries, slots, first) = (_starts, _values, _slots, 0);
        Array.Clear(spare);
        for (int row = 0, slot = 0; row < weights.Length; row++)
        {
            for (int start = starts[row], later = start, end = starts[row + 1]; later < end; later++)
            {
                var weighted = weights[row] * entries[later];
                for (var earlier = start; earlier <= later; earlier++)
                    spare[slots[slot++]] += weighted * entries[earlier];
            }
        }

        foreach (var array in target.Arrays())
            spare.AsSpan((first += array.Length) - array.Length, array.Length).CopyTo(array);
        foreach (var group in target.Groups)
        {
            for (var node = 0; node < group.Count && group.Width > 1; node++)
                group.Block(node).MirrorLower();
        }
    }

    /// <summary>target = the diagonal of Z·middle·Z'.</summary>
    public void Quadratics(BlockMatrix middle, double[] target, double[] spare)
    {
        var (starts, entries, slots, first) = (_starts, _values, _slots, 0);
        foreach (var array in middle.Arrays())
            array.CopyTo(spare, (first += array.Length) - array.Length);
        for (int row = 0, slot = 0; row < target.Length; row++)
        {
            var sum = 0.0;
            for (int start = starts[row], later = start, end = starts[row + 1]; later < end; later++)
            {
                var across = 0.0;
                for (var earlier = start; earlier < later; earlier++)
                    across += spare[slots[slot++]] * entries[earlier];
                sum += entries[later] * ((2 * across) + (spare[slots[slot++]] * entries[later]));
            }

            target[row] = sum;
        }
    }

    /// <summary>Finds a pair of columns among a pattern's values.</summary>
    private sealed class Places
    {
        private readonly BlockGroup[] _groups;
        private readonly (int Group, int Node, int Within)[] _columns;
        private readonly int[] _diagonals;

        // By pair of groups: each node's neighbours in ascending order, with the first value of their blocks.
        private readonly (int[] Starts, int[] Neighbours, int[] Firsts)[] _couplings;

        public Places(BlockMatrix pattern)
        {
            (_groups, _columns, _diagonals) = (pattern.Groups, new (int, int, int)[pattern.Order], new int[pattern.Groups.Length]);
            for (var g = 0; g < _groups.Length; Size = checked(Size + _groups[g++].Diagonal.Length))
            {
                _diagonals[g] = Size;
                for (var column = 0; column < _groups[g].Size; column++)
                    _columns[_groups[g].Offset + column] = (g, column / _groups[g].Width, column % _groups[g].Width);
            }

            _couplings = new (int[], int[], int[])[_groups.Length * _groups.Length];
            foreach (var (first, second, starts, unordered, values) in pattern.Couplings)
            {
                int[] neighbours = [.. unordered], firsts = new int[unordered.Length];
                for (var block = 0; block < firsts.Length; block++)
                    firsts[block] = Size + (block * _groups[first].Width * _groups[second].Width);
                for (var node = 0; node + 1 < starts.Length; node++)
                    Array.Sort(neighbours, firsts, starts[node], starts[node + 1] - starts[node]);
                (_couplings[(first * _groups.Length) + second], Size) = ((starts, neighbours, firsts), checked(Size + values.Length));
            }
        }

        public int Size { get; }

        public int Of(int later, int earlier)
        {
            var ((f, node, a), (g, other, b)) = (_columns[earlier], _columns[later]);
            var width = _groups[f].Width;
            if (f == g)
                return _diagonals[f] + (((node * width) + a) * width) + b;
            var (starts, neighbours, firsts) = _couplings[(f * _groups.Length) + g];
            return firsts[starts[node] + neighbours.AsSpan(starts[node]..starts[node + 1]).BinarySearch(other)] + a + (b * width);
        }
    }
}
