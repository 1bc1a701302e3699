using System.Runtime.CompilerServices;

namespace Varcomp.Numerics;

/// <summary>
/// Entries of the core that every factorization visits in the same order. Their places are kept from the first time, since finding
/// one among half a million supernodes misses the cache several times.
/// </summary>
internal sealed class RepeatedPlaces(SupernodePartition partition, double[] values)
{
    private readonly List<int> _places = [];
    private int _next;

    public RepeatedPlaces Rewound()
    {
        _next = 0;
        return this;
    }

    /// <summary>The next entry, given in either triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref double At(int one, int other)
    {
        if (_next == _places.Count)
            _places.Add(partition.Place(Math.Max(one, other), Math.Min(one, other)));
        return ref values[_places[_next++]];
    }
}
