namespace Varcomp.Numerics;

/// <summary>
/// Tells from a sample of nodes that a large graph fills in whatever its order, as when two factors cross at random. Every node then
/// has hundreds of neighbours, and through a few of those many times more, where a band or a set of blocks keeps to its own.
/// </summary>
internal sealed class Tangle(CliqueGraph graph, Buckets memberships)
{
    private const int LargeGraph = 10_000, Samples = 32, ManyNeighbours = 300, Followed = 64, Growth = 20;

    private readonly int[] _owners = graph.Owners();
    private readonly int[] _seenBy = new int[graph.NodeCount];

    public static bool Fills(CliqueGraph graph, Buckets memberships)
    {
        if (graph.NodeCount < LargeGraph || graph.HasFamilies)
            return false;
        var tangle = new Tangle(graph, memberships);
        for (var sample = 0; sample < Samples; sample++)
        {
            if (!tangle.Spreads((int)((sample + 0.5) / Samples * graph.NodeCount)))
                return false;
        }

        return true;
    }

    // Hubs reach everything even in a graph that a good order keeps sparse, so they are not followed.
    private bool Spreads(int node)
    {
        List<int> reached = [];
        Visit(node, node + 1, reached);
        var (degree, peers) = (reached.Count, reached.FindAll(other => memberships[other].Length <= 3 * memberships[node].Length));
        if (degree < ManyNeighbours || peers.Count < degree / 2)
            return false;
        var enough = Math.Min(Growth * degree, 0.7 * graph.NodeCount);
        for (var k = 0; k < Followed && reached.Count < enough; k++)
            Visit(peers[k * peers.Count / Followed], node + 1, reached);
        return reached.Count >= enough;
    }

    private void Visit(int node, int stamp, List<int> reached)
    {
        foreach (var entry in memberships[node])
        {
            foreach (var other in graph[_owners[entry]])
            {
                if (_seenBy[other] != stamp)
                    reached.Add(other);
                _seenBy[other] = stamp;
            }
        }
    }
}
