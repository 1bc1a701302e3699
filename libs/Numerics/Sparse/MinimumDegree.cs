namespace Varcomp.Numerics;

/// <summary>
/// A fill-reducing order by approximate minimum degree on the quotient graph (Amestoy, Davis and Duff, 1996).
/// An eliminated node lives on as an element: the clique of its neighbours.
/// </summary>
internal sealed class MinimumDegree
{
    private readonly List<int>?[] _neighbours;
    private readonly List<int>?[] _elements;
    private readonly List<int>?[] _members;
    private readonly int[] _reachedBy;
    private readonly int[] _countedBy;
    private readonly int[] _outside;
    private readonly DegreeQueue _queue;
    private readonly List<int> _order = [];

    private MinimumDegree(List<int>?[] neighbours)
    {
        var count = neighbours.Length;
        _neighbours = neighbours;
        (_elements, _members) = (new List<int>[count], new List<int>[count]);
        (_reachedBy, _countedBy, _outside) = (new int[count], new int[count], new int[count]);
        _queue = new DegreeQueue(count);
        for (var node = count - 1; node >= 0; node--)
        {
            if (neighbours[node] is not { } list)
                continue;
            list.RemoveAll(other => neighbours[other] is null);
            _elements[node] = [];
            _queue.Add(node, list.Count);
        }
    }

    /// <summary>The nodes in the order of their elimination.</summary>
    public static int[] Order(CliqueGraph graph)
    {
        var memberships = new Buckets(graph.Members, graph.NodeCount);
        var neighbours = Tangle.Fills(graph, memberships) ? new List<int>?[graph.NodeCount] : SparseNeighbours(graph, memberships);
        var load = new int[graph.NodeCount];
        for (var node = 0; node < load.Length; node++)
            load[node] = neighbours[node] is null ? Math.Min(memberships[node].Length, load.Length - 1) : -1;

        var order = new MinimumDegree(neighbours).EliminateAll();
        order.AddRange(new Buckets(load, load.Length).Items);
        return [.. order];
    }

    // A node with very many neighbours gets null: it would slow every step, and belongs at the end anyway.
    private static List<int>?[] SparseNeighbours(CliqueGraph graph, Buckets memberships)
    {
        var limit = Math.Max(16, 10 * Math.Sqrt(graph.NodeCount));
        var (owners, mostCliques) = (graph.Owners(), MostCliques(graph, memberships));
        var seenBy = new int[graph.NodeCount];
        var neighbours = new List<int>?[graph.NodeCount];
        for (var node = 0; node < graph.NodeCount; node++)
        {
            List<int> found = [];
            seenBy[node] = node + 1;
            foreach (var entry in memberships[node])
            {
                foreach (var other in graph[owners[entry]])
                {
                    if (seenBy[other] != node + 1)
                        found.Add(other);
                    seenBy[other] = node + 1;
                }

                if (found.Count > limit)
                    break;
            }

            neighbours[node] = found.Count > limit || memberships[node].Length > mostCliques ? null : found;
        }

        return neighbours;
    }

    // In a large pedigree the same goes for the few sires and herds, one of which touches nearly every other node.
    private static int MostCliques(CliqueGraph graph, Buckets memberships)
    {
        const int Large = 20_000, Ordinary = 48;
        if (!graph.HasFamilies || graph.NodeCount < Large)
            return int.MaxValue;
        var counts = new int[graph.NodeCount];
        for (var node = 0; node < counts.Length; node++)
            counts[node] = memberships[node].Length;
        Array.Sort(counts);
        return Math.Max(Ordinary, counts[^(int)(8 * Math.Sqrt(counts.Length))]);
    }

    private List<int> EliminateAll()
    {
        // Once a pivot touches most of what is left, the rest is dense in any order. So it is, nearly, once the best
        // pivot touches thousands, and ordering on would only delay the news that the factor is enormous.
        var dense = false;
        while (_queue.Count > 0)
        {
            var pivot = _queue.RemoveLowest();
            _order.Add(pivot);
            dense = dense || Eliminate(pivot) > Math.Min(0.7 * _queue.Count, Math.Max(2000, 0.02 * _queue.Count));
        }

        return _order;
    }

    private int Eliminate(int pivot)
    {
        var stamp = pivot + 1;
        var clique = Reach(pivot, stamp);
        foreach (var node in clique)
        {
            foreach (var element in _elements[node]!)
            {
                if (_members[element] is not { } members)
                    continue;
                _outside[element] = (_countedBy[element] == stamp ? _outside[element] : members.Count) - 1;
                _countedBy[element] = stamp;
            }
        }

        List<int> remaining = [];
        foreach (var node in clique)
        {
            var previous = _queue.Remove(node);
            var beyond = Prune(node, stamp);
            if (beyond == 0)
            {
                _order.Add(node);
                continue;
            }

            _elements[node]!.Add(pivot);
            remaining.Add(node);
            _queue.Add(node, (int)Math.Min(Math.Min(previous, beyond) + clique.Count - 1, _neighbours.Length - _order.Count));
        }

        _members[pivot] = remaining;
        return remaining.Count;
    }

    // The pivot's neighbours, direct or through its elements, which the new element absorbs.
    private List<int> Reach(int pivot, int stamp)
    {
        List<int> clique = [];
        _reachedBy[pivot] = stamp;
        Visit(_neighbours[pivot]);
        foreach (var element in _elements[pivot]!)
        {
            Visit(_members[element]);
            _members[element] = null;
        }

        return clique;

        void Visit(List<int>? nodes)
        {
            for (var i = 0; i < nodes?.Count; i++)
            {
                if (_reachedBy[nodes[i]] != stamp)
                    clique.Add(nodes[i]);
                _reachedBy[nodes[i]] = stamp;
            }
        }
    }

    // Drops the links that the new element covers, and bounds the node's neighbours beyond it.
    private long Prune(int node, int stamp)
    {
        var neighbours = _neighbours[node]!;
        var elements = _elements[node]!;
        neighbours.RemoveAll(other => _reachedBy[other] == stamp);
        elements.RemoveAll(element => _members[element] is null || _outside[element] == 0);
        long beyond = neighbours.Count;
        foreach (var element in elements)
            beyond += _outside[element];
        return beyond;
    }

    /// <summary>Nodes in doubly linked lists, one for each degree.</summary>
    private sealed class DegreeQueue(int capacity)
    {
        // Links hold a node's number plus one, so that zero ends a list.
        private readonly int[] _head = new int[capacity + 1];
        private readonly int[] _next = new int[capacity + 1];
        private readonly int[] _previous = new int[capacity + 1];
        private readonly int[] _degree = new int[capacity];
        private int _lowest;

        public int Count { get; private set; }

        public void Add(int node, int degree)
        {
            (_degree[node], _next[node + 1], _previous[node + 1]) = (degree, _head[degree], 0);
            _previous[_head[degree]] = node + 1;
            _head[degree] = node + 1;
            _lowest = Math.Min(_lowest, degree);
            Count++;
        }

        /// <summary>Returns the degree that the node had.</summary>
        public int Remove(int node)
        {
            int next = _next[node + 1], previous = _previous[node + 1];
            if (previous == 0)
                _head[_degree[node]] = next;
            else
                _next[previous] = next;
            _previous[next] = previous;
            Count--;
            return _degree[node];
        }

        public int RemoveLowest()
        {
            while (_head[_lowest] == 0)
                _lowest++;
            var node = _head[_lowest] - 1;
            Remove(node);
            return node;
        }
    }
}
