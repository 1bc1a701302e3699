namespace Varcomp.Numerics;

/// <summary>
/// Finds the block pattern that holds some pairs of columns, then each pair's place among the values of
/// <see cref="BlockMatrix.Arrays"/> laid end to end. Pairs name their later column first.
/// </summary>
internal sealed class BlockIndex(BlockGroup[] groups)
{
    // By pair of groups: the pairs of nodes that were noted, and later those that are distinct with their first value's place.
    private readonly List<long>?[] _pairs = new List<long>?[groups.Length * groups.Length];
    private readonly long[][] _keys = new long[groups.Length * groups.Length][];
    private readonly int[] _firsts = new int[(groups.Length + 1) * groups.Length];

    public void Note(int later, int earlier)
    {
        var (pair, key, _) = Locate(later, earlier);
        if (key >= 0 && (_pairs[pair] ??= []) is var noted && (noted.Count == 0 || noted[^1] != key))
            noted.Add(key);
    }

    /// <summary>
    /// The pattern, with an empty group in front if the first one's nodes touch each other, and the number of its values.
    /// </summary>
    public (BlockMatrix Pattern, int Size) Finish()
    {
        var (shift, size) = (_pairs[0] is null ? 0 : 1, 0);
        var filled = Array.ConvertAll(groups, group => group with { Diagonal = new double[group.Size * group.Width] });
        for (var g = 0; g < groups.Length; size = checked(size + filled[g++].Diagonal.Length))
            _firsts[_pairs.Length + g] = size;
        List<BlockCoupling> couplings = [];
        for (var pair = 0; pair < _pairs.Length; pair++)
        {
            if (_pairs[pair] is not { } noted)
                continue;
            noted.Sort();
            var keys = _keys[pair] = [.. noted.Where((key, i) => i == 0 || key != noted[i - 1])];
            var (first, second) = Math.DivRem(pair, groups.Length);
            var starts = new Buckets(Array.ConvertAll(keys, key => (int)(key >> 32)), groups[first].Count).Starts;
            var values = new double[checked(keys.Length * groups[first].Width * groups[second].Width)];
            couplings.Add(new BlockCoupling(first + shift, second + shift, starts, Array.ConvertAll(keys, key => (int)key), values));
            (_firsts[pair], size) = (size, checked(size + values.Length));
        }

        return (new BlockMatrix(shift == 0 ? filled : [new BlockGroup(0, 1, 0, []), .. filled], [.. couplings]), size);
    }

    public int Slot(int later, int earlier)
    {
        var (pair, key, within) = Locate(later, earlier);
        var (first, second) = Math.DivRem(pair, groups.Length);
        return key < 0
            ? _firsts[_pairs.Length + first] + within
            : _firsts[pair] + (Array.BinarySearch(_keys[pair], key) * groups[first].Width * groups[second].Width) + within;
    }

    // The key is −1 within one node, whose lower triangle is used.
    private (int Pair, long Key, int Within) Locate(int later, int earlier)
    {
        var (f, g) = (GroupOf(earlier), GroupOf(later));
        var (node, a) = Math.DivRem(earlier - groups[f].Offset, groups[f].Width);
        var (other, b) = Math.DivRem(later - groups[g].Offset, groups[g].Width);
        return f == g && node == other
            ? ((f * groups.Length) + g, -1, ((earlier - groups[f].Offset) * groups[f].Width) + b)
            : ((f * groups.Length) + g, ((long)node << 32) + other, a + (b * groups[f].Width));
    }

    private int GroupOf(int column)
    {
        var g = groups.Length - 1;
        while (groups[g].Offset > column)
            g--;
        return g;
    }
}
