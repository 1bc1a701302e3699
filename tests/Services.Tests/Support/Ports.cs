using System.Net.NetworkInformation;

namespace Varcomp.Services.Tests.Support;

internal static class Ports
{
    /// <summary>
    /// The first of 100 free ports, for a server that must be told its port or come back to it. They lie below those that the system
    /// hands out, so no other test's connection or port 0 can take one meanwhile.
    /// </summary>
    public static int FreeBlock()
    {
        var taken = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        return Enumerable.Range(200, 100).Select(block => 100 * block).Shuffle()
            .First(first => taken.All(used => used.Port / 100 != first / 100));
    }
}
