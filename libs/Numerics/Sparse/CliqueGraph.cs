namespace Varcomp.Numerics;

/// <summary>
/// The graph that remains when a block matrix's first group is eliminated, as a list of cliques: the neighbours of each
/// eliminated node, and each remaining pair that shares a block. Nodes are numbered through the later groups in turn.
/// </summary>
internal sealed class CliqueGraph
{
    private readonly List<int> _starts = [0];
    private readonly List<int> _members = [];

    /// <param name="firstCore">The first group that remains: zero when none is eliminated.</param>
    public CliqueGraph(BlockMatrix matrix, int firstCore)
    {
        var groups = matrix.Groups;
        FirstNode = new int[groups.Length + 1];
        for (var g = firstCore; g < groups.Length; g++)
            FirstNode[g + 1] = FirstNode[g] + groups[g].Count;
        Widths = new int[FirstNode[^1]];
        for (var g = firstCore; g < groups.Length; g++)
        {
            for (var node = FirstNode[g]; node < FirstNode[g + 1]; node++)
                Widths[node] = groups[g].Width;
        }

        if (groups.Length > 0 && firstCore > 0)
            AddLeafCliques(Array.FindAll(matrix.Couplings, coupling => coupling.First == 0), groups[0].Count);
        foreach (var coupling in Array.FindAll(matrix.Couplings, coupling => coupling.First >= firstCore))
        {
            for (var node = 0; node < groups[coupling.First].Count; node++)
            {
                for (var entry = coupling.Starts[node]; entry < coupling.Starts[node + 1]; entry++)
                    Add([FirstNode[coupling.First] + node, FirstNode[coupling.Second] + coupling.Neighbours[entry]]);
            }
        }

        for (var g = 0; g < groups.Length; g++)
            groups[g].Relation?.AddCliques(this, FirstNode[g]);
        HasFamilies = Array.Exists(groups, group => group.Relation is PedigreeRelation);
    }

    public bool HasFamilies { get; }

    /// <summary>The number of each later group's first node.</summary>
    public int[] FirstNode { get; }

    public int[] Widths { get; }

    public int NodeCount => Widths.Length;

    public int CliqueCount => _starts.Count - 1;

    public ReadOnlySpan<int> Members => System.Runtime.InteropServices.CollectionsMarshal.AsSpan(_members);

    public ReadOnlySpan<int> this[int clique] => Members[_starts[clique].._starts[clique + 1]];

    public void Add(ReadOnlySpan<int> clique)
    {
        foreach (var node in clique)
            _members.Add(node);
        Close();
    }

    /// <summary>The clique of each entry of <see cref="Members"/>.</summary>
    public int[] Owners()
    {
        var owners = new int[_members.Count];
        for (var clique = 0; clique < CliqueCount; clique++)
        {
            for (var entry = _starts[clique]; entry < _starts[clique + 1]; entry++)
                owners[entry] = clique;
        }

        return owners;
    }

    private void AddLeafCliques(BlockCoupling[] couplings, int leaves)
    {
        for (var leaf = 0; leaf < leaves; leaf++)
        {
            foreach (var coupling in couplings)
            {
                for (var entry = coupling.Starts[leaf]; entry < coupling.Starts[leaf + 1]; entry++)
                    _members.Add(FirstNode[coupling.Second] + coupling.Neighbours[entry]);
            }

            Close();
        }
    }

    // A clique of one node joins nothing.
    private void Close()
    {
        var size = _members.Count - _starts[^1];
        if (size > 1)
            _starts.Add(_members.Count);
        else if (size == 1)
            _members.RemoveAt(_members.Count - 1);
    }
}
