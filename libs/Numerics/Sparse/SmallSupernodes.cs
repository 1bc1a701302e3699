namespace Varcomp.Numerics;

/// <summary>
/// A run of supernodes with a few rows each, worked column by column from flat lists. Nested designs have thousands, for which
/// setting up a dense kernel would cost many times the arithmetic.
/// </summary>
internal sealed unsafe class SmallSupernodes
{
    public const int MostRows = 10;

    private readonly int _first;
    private readonly Column[] _columns;

    // For each column in turn, its rows below the diagonal, and where the factor stores each pair of those.
    private readonly int[] _rows;
    private readonly int[] _pairs;

    public SmallSupernodes(SupernodePartition partition, ReadOnlySpan<Supernode> run)
    {
        (Count, _first, _columns) = (run.Length, run[0].First, new Column[run[^1].End - run[0].First]);
        int entries = 0, pairs = 0;
        foreach (var supernode in run)
        {
            for (int c = 0, height = supernode.Height, below = height - 1; c < supernode.Width; c++, below--)
            {
                var place = (int)supernode.Offset + (c * (height + 1));
                _columns[supernode.First - _first + c] = new(place, (byte)below, (byte)(supernode.Width - 1 - c), (byte)height);
                (entries, pairs) = (entries + below, pairs + (below * (below + 1) / 2));
            }
        }

        (_rows, _pairs, entries, pairs) = (new int[entries], new int[pairs], 0, 0);
        for (var c = 0; c < _columns.Length; entries += _columns[c++].Below)
        {
            var (outside, inside) = (partition.Supernodes[partition.Owners[_first + c]].Below, _columns[c].Inside);
            for (var i = 0; i < _columns[c].Below; i++)
            {
                _rows[entries + i] = i < inside ? _first + c + 1 + i : outside[i - inside];
                for (var j = 0; j <= i; j++)
                    _pairs[pairs++] = partition.Place(_rows[entries + i], _rows[entries + j]);
            }
        }
    }

    /// <summary>The supernodes in the run.</summary>
    public int Count { get; }

    public void Factor(double[] values, Pivots pivots, int firstPivot)
    {
        fixed (double* factor = values)
        fixed (int* pairs = _pairs)
        {
            var pair = pairs;
            var pivot = firstPivot + _first;
            foreach (var column in _columns)
            {
                var own = factor + column.Place;
                var reciprocal = 1 / (*own = pivots.Take(pivot++, *own));
                for (double* below = own + 1, end = below + column.Below; below < end; below++)
                {
                    var entry = *below *= reciprocal;
                    for (var earlier = own + 1; earlier <= below; earlier++)
                        factor[*pair++] -= entry * *earlier;
                }
            }
        }
    }

    /// <summary>As <see cref="DenseCholesky.Invert"/>, once the later columns hold the inverse.</summary>
    public void Invert(double[] values, Span<double> excess)
    {
        var ratios = stackalloc double[MostRows];
        fixed (double* inverse = values)
        fixed (int* pairs = _pairs)
        {
            var first = pairs + _pairs.Length;
            for (var c = _columns.Length - 1; c >= 0; c--)
            {
                var (place, count, inside, height) = _columns[c];
                var below = inverse + place + 1;
                var pair = first -= (count * (count + 1)) >> 1;
                double reciprocal = 1 / below[-1], extra = 0;
                for (nint i = 0; i < count; i++)
                {
                    double ratio = ratios[i] = below[i] * reciprocal, entry = 0;
                    for (nint j = 0; j < i; j++, pair++)
                    {
                        entry -= inverse[*pair] * ratios[j];
                        below[j] -= inverse[*pair] * ratio;
                    }

                    below[i] = entry - (inverse[*pair++] * ratio);
                }

                for (nint i = 0; i < count; i++)
                    extra -= below[i] * ratios[i];
                for (var i = 0; i < inside; i++)
                    inverse[place + ((i + 1) * height)] = below[i];
                below[-1] = (reciprocal * reciprocal) + extra;
                excess[_first + c] += extra;
            }
        }
    }

    public void SolveForward<TRows>(double[] values, in Matrix rows)
        where TRows : struct, IExtent
    {
        var x = ColumnWalk.Of<TRows>(rows);
        fixed (double* factor = values)
        fixed (int* targets = _rows)
        {
            var row = targets;
            var index = _first;
            foreach (var column in _columns)
            {
                var own = x[index++];
                Vectors.SetScaled(own, 1 / factor[column.Place], own);
                for (double* below = factor + column.Place + 1, end = below + column.Below; below < end; below++)
                    Vectors.AddScaled(x[*row++], -*below, own);
            }
        }
    }

    public void SolveBackward<TRows>(double[] values, in Matrix rows)
        where TRows : struct, IExtent
    {
        var x = ColumnWalk.Of<TRows>(rows);
        fixed (double* factor = values)
        fixed (int* sources = _rows)
        {
            var row = sources + _rows.Length;
            for (var c = _columns.Length - 1; c >= 0; c--)
            {
                var own = x[_first + c];
                var diagonal = factor + _columns[c].Place;
                for (var below = diagonal + _columns[c].Below; below > diagonal; below--)
                    Vectors.AddScaled(own, -*below, x[*--row]);
                Vectors.SetScaled(own, 1 / *diagonal, own);
            }
        }
    }

    /// <param name="Place">Of its diagonal entry, which those below follow.</param>
    /// <param name="Inside">How many of those lie in its own supernode's rows.</param>
    private readonly record struct Column(int Place, byte Below, byte Inside, byte Height);
}
