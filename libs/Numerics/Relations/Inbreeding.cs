namespace Varcomp.Numerics;

/// <summary>
/// The diagonal of a pedigree's matrix. One product with it gives a sire's relationship to all his mates, and needs only their
/// ancestors and his (Sargolzaei, Iwaisaki and Colleau, 2005).
/// </summary>
internal sealed class Inbreeding
{
    private readonly PedigreeRelation _pedigree;
    private readonly int[] _seenBy;
    private readonly double[] _values;
    private readonly Stack<int> _open = new();

    // Those seen for the present sire, each after its parents.
    private readonly List<int> _ancestors = [];

    private Inbreeding(PedigreeRelation pedigree) =>
        (_pedigree, _seenBy, _values) = (pedigree, new int[pedigree.Order], new double[pedigree.Order]);

    /// <inheritdoc cref="PedigreeRelation"/>
    public static PedigreeRelation Relate(int[] sires, int[] dams, CancellationToken cancellation)
    {
        var pedigree = new PedigreeRelation(sires, dams, Vectors.Filled(sires.Length, 1));
        var (work, offspring) = (new Inbreeding(pedigree), new Buckets(sires, sires.Length));

        // A sire's ancestors have earlier sires, so their own inbreeding is known by his turn.
        for (var sire = 0; sire < sires.Length; sire++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!offspring[sire].IsEmpty)
                work.Mate(sire, offspring[sire]);
        }

        return pedigree;
    }

    private void Mate(int sire, ReadOnlySpan<int> offspring)
    {
        var (sires, dams) = (_pedigree.Sires, _pedigree.Dams);
        _ancestors.Clear();
        Collect(sire, sire + 1);
        _values[sire] = 1;
        for (var k = _ancestors.Count - 1; k >= 0; k--)
        {
            var i = _ancestors[k];
            if (sires[i] >= 0)
                _values[sires[i]] += _values[i] / 2;
            if (dams[i] >= 0)
                _values[dams[i]] += _values[i] / 2;
            _values[i] *= _pedigree.Mendelian(i);
        }

        foreach (var child in offspring)
            Collect(dams[child], sire + 1);
        foreach (var i in _ancestors)
            _values[i] += (ValueOf(sires[i]) + ValueOf(dams[i])) / 2;
        foreach (var child in offspring)
            _pedigree.Diagonal[child] = 1 + (ValueOf(dams[child]) / 2);
    }

    private double ValueOf(int i) => i < 0 ? 0 : _values[i];

    private void Collect(int start, int stamp)
    {
        bool IsNew(int i) => i >= 0 && _seenBy[i] != stamp;
        if (IsNew(start))
            _open.Push(start);
        while (_open.TryPeek(out var i))
        {
            if (IsNew(_pedigree.Sires[i]))
            {
                _open.Push(_pedigree.Sires[i]);
            }
            else if (IsNew(_pedigree.Dams[i]))
            {
                _open.Push(_pedigree.Dams[i]);
            }
            else
            {
                (_seenBy[i], _values[i]) = (stamp, 0);
                _ancestors.Add(_open.Pop());
            }
        }
    }
}
