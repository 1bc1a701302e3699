namespace Varcomp.Numerics;

/// <summary>Consecutive columns of the factor that share the rows below them, stored as one dense panel.</summary>
internal sealed record Supernode(int First, int Width, int[] Below, long Offset)
{
    public int End => First + Width;

    public int Height => Width + Below.Length;

    /// <summary>The run that it is worked in; null for one that the dense kernels suit.</summary>
    public SmallSupernodes? Small { get; set; }

    /// <summary>The panel's row for a row of the factor.</summary>
    public int RowOf(int row) => row < End ? row - First : Width + (Below[0] == row ? 0 : Array.BinarySearch(Below, row));
}

/// <summary>The pattern of the Cholesky factor as supernodes, merged where that stores few zeros (Ashcraft and Grimes, 1989).</summary>
internal sealed class SupernodePartition
{
    // Moving an entry between panels costs about as much as this many multiply-adds in a dense kernel.
    private const double ScatterCost = 30;
    private const double ZerosAllowed = 0.15;

    // A large core that is one block has its whole inverse at hand, which is worth this share of its work.
    private const double WholeWorth = 0.1;
    private const int LargeCore = 100;

    private readonly EliminationTree _tree;
    private readonly CliqueGraph _graph;
    private readonly int[] _columns;
    private readonly List<Supernode> _supernodes = [];

    private SupernodePartition(CliqueGraph graph, int[] order)
    {
        (_graph, _tree) = (graph, new EliminationTree(graph, order));
        _columns = new int[order.Length + 1];
        for (var position = 0; position < order.Length; position++)
            _columns[position + 1] = _columns[position] + graph.Widths[_tree.Order[position]];
        Partition();
        Supernodes = [.. _supernodes];
        Owners = new int[_columns[^1]];
        for (var s = 0; s < Supernodes.Length; s++)
        {
            for (var column = Supernodes[s].First; column < Supernodes[s].End; column++)
                Owners[column] = s;
        }
    }

    public Supernode[] Supernodes { get; }

    /// <summary>The supernode of each column.</summary>
    public int[] Owners { get; }

    public int Order => Owners.Length;

    /// <summary>The entries of all panels.</summary>
    public long Size { get; private set; }

    /// <summary>Those on and below the diagonal.</summary>
    public long LowerSize { get; private set; }

    /// <summary>Orders the graph, then makes one dense block of the last nodes as far as that is the faster way.</summary>
    public static SupernodePartition Of(CliqueGraph graph)
    {
        var order = MinimumDegree.Order(graph);
        var sparse = new SupernodePartition(graph, order);
        var tail = sparse.BestDenseTail(order);
        if (tail < order.Length - 1)
            graph.Add(order.AsSpan(tail));
        var chosen = tail < order.Length - 1 ? new SupernodePartition(graph, order) : sparse;
        chosen.GatherSmall();
        return chosen;
    }

    /// <summary>Where the panels store an entry on or below the diagonal.</summary>
    public int Place(int row, int column)
    {
        var owner = Supernodes[Owners[column]];
        return (int)owner.Offset + ((column - owner.First) * owner.Height) + owner.RowOf(row);
    }

    /// <summary>The factor's first column for a node of the graph.</summary>
    public int ColumnOf(int node) => _columns[_tree.Positions[node]];

    private void GatherSmall()
    {
        for (int first = 0, end = 0; first < Supernodes.Length; first = ++end)
        {
            while (end < Supernodes.Length && Supernodes[end].Height <= SmallSupernodes.MostRows)
                end++;
            var run = end > first ? new SmallSupernodes(this, Supernodes.AsSpan(first..end)) : null;
            for (var s = first; s < end; s++)
                Supernodes[s].Small = run;
        }
    }

    private int BestDenseTail(int[] order)
    {
        double saving = 0, best = 0, tailHeight = 0;
        var start = order.Length;
        for (var i = order.Length - 1; i >= 0; i--)
        {
            var column = ColumnOf(order[i]);
            var supernode = Supernodes[Owners[column]];
            double width = _graph.Widths[order[i]], height = supernode.Height - (column - supernode.First), below = supernode.Below.Length;
            tailHeight += width;
            saving += width * ((height * height) + (ScatterCost * below * below / supernode.Width) - (tailHeight * tailHeight));
            if (saving > best)
                (best, start) = (saving, i);
        }

        return tailHeight >= LargeCore && best - saving <= WholeWorth * Math.Pow(tailHeight, 3) / 3 ? 0 : start;
    }

    private void Partition()
    {
        var count = _tree.Order.Length;
        var inherited = new List<int[]>?[count];
        var marks = new int[count];
        List<int> rows = [], added = [];
        int first = 0, height = 0;
        double zeros = 0;
        for (var position = 0; position < count; position++)
        {
            // A parent can extend its last child's supernode; its own further rows are then zeros in the earlier columns.
            if (position > 0 && _tree.Parents[position - 1] == position)
            {
                double width = _columns[position] - _columns[first];
                var extra = Collect(position);
                zeros += width * extra;
                if (zeros <= 4 + (ZerosAllowed * width * (height + extra - (width / 2))))
                {
                    rows.AddRange(added);
                    height += extra;
                    continue;
                }
            }

            if (position > 0)
                Close(first, position, rows, inherited);
            (first, zeros) = (position, 0);
            marks[position] = first + 1;
            height = Width(position) + Collect(position);
            rows.Clear();
            rows.AddRange(added);
        }

        if (count > 0)
            Close(first, count, rows, inherited);

        // Gathers the rows of a column that the open supernode lacks.
        int Collect(int position)
        {
            added.Clear();
            foreach (var clique in _tree.CliquesByFirst[position])
            {
                foreach (var node in _graph[clique])
                    Mark(_tree.Positions[node]);
            }

            foreach (var child in inherited[position] ?? [])
            {
                foreach (var row in child)
                    Mark(row);
            }

            var total = 0;
            foreach (var row in added)
                total += Width(row);
            return total;
        }

        void Mark(int row)
        {
            if (marks[row] != first + 1)
                added.Add(row);
            marks[row] = first + 1;
        }
    }

    private int Width(int position) => _columns[position + 1] - _columns[position];

    private void Close(int first, int end, List<int> rows, List<int[]>?[] inherited)
    {
        var nodes = rows.FindAll(row => row >= end).ToArray();
        Array.Sort(nodes);
        if (nodes.Length > 0)
            (inherited[nodes[0]] ??= []).Add(nodes);
        List<int> below = [];
        foreach (var node in nodes)
        {
            for (var column = _columns[node]; column < _columns[node + 1]; column++)
                below.Add(column);
        }

        var supernode = new Supernode(_columns[first], _columns[end] - _columns[first], [.. below], Size);
        _supernodes.Add(supernode);
        Size += (long)supernode.Height * supernode.Width;
        LowerSize += ((long)supernode.Height * supernode.Width) - ((long)supernode.Width * (supernode.Width - 1) / 2);
    }
}
