namespace Varcomp.Cluster.Tests.Support;

/// <summary>
/// For a test that brings its own server. No worker takes its messages, and the broker's acknowledgement timeout is the usual one,
/// so a slow machine does not close its channels.
/// </summary>
public sealed class BareCluster : TestCluster
{
    protected override string[] Options => ["--design", "0", "--inference", "0"];
}
