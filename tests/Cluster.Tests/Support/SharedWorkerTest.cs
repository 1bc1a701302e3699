namespace Varcomp.Cluster.Tests.Support;

/// <summary>For tests that need an estimation worker and leave it as they found it.</summary>
public abstract class SharedWorkerTest(TestCluster cluster) : ClusterTest(cluster)
{
    private protected Child Worker { get; private set; } = null!;

    public override async Task InitializeAsync() => Worker = await Cluster.ShareWorkerAsync();
}
