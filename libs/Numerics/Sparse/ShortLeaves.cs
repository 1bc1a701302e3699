namespace Varcomp.Numerics;

/// <summary>
/// Single effects that each touch a few core columns, as in nested designs. A list of where the core stores each pair of those
/// columns is then hardly longer than the leaves, and spares <see cref="SchurAssembly"/> its copies of every column.
/// </summary>
internal sealed unsafe class ShortLeaves
{
    private const int MostMeanWork = 8;

    private readonly int[] _starts;
    private readonly int[] _places;

    private ShortLeaves(SparsePattern pattern)
    {
        var rows = pattern.LeafRows;
        (_starts, _places) = (pattern.LeafStarts, new int[(int)(pattern.LeafWork + (0.5 * rows.Length))]);
        for (int leaf = 1, entry = 0, pair = 0; leaf < _starts.Length; leaf++)
        {
            for (; entry < _starts[leaf]; entry++)
            {
                for (var later = entry; later < _starts[leaf]; later++)
                    _places[pair++] = pattern.Core.Place(rows[later], rows[entry]);
            }
        }
    }

    /// <summary>Null if the leaves are not of this kind, or if the core is too large to be stored at all.</summary>
    public static ShortLeaves? Of(SparsePattern pattern) =>
        pattern is { Leaves.Width: 1, DenseLeaves: [], Core.Size: <= int.MaxValue }
        && pattern.LeafWork <= (double)MostMeanWork * pattern.Leaves.Count
            ? new(pattern)
            : null;

    /// <inheritdoc cref="SchurAssembly.SubtractLeaves"/>
    public void Subtract(double[] below, double[] core)
    {
        fixed (double* entries = below, target = core)
        fixed (int* places = _places)
        {
            var entry = entries;
            var place = places;
            foreach (var next in _starts)
            {
                for (var end = entries + next; entry < end; entry++)
                {
                    var own = *entry;
                    target[*place++] -= own * own;
                    for (var later = entry + 1; later < end; later++)
                        target[*place++] -= own * *later;
                }
            }
        }
    }

    /// <inheritdoc cref="SchurAssembly.GatherHalves"/>
    public void FillHalves(double[] below, double[] inverse, double[] halves)
    {
        fixed (double* entries = below, source = inverse, results = halves)
        fixed (int* places = _places)
        {
            double* entry = entries, result = results;
            var place = places;
            foreach (var next in _starts)
            {
                for (var end = entries + next; entry < end; entry++)
                {
                    var sum = 0.5 * source[*place++] * *entry;
                    for (var later = entry + 1; later < end; later++)
                        sum += source[*place++] * *later;
                    *result++ = sum;
                }
            }
        }
    }
}
