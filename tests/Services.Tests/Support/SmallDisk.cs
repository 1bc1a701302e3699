using System.Diagnostics;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests.Support;

/// <summary>A file system in memory, which can be filled without harm.</summary>
internal sealed class SmallDisk : IDisposable
{
    private readonly TempFolder folder = new();

    public SmallDisk(int megabytes) => Run("mount", "-t", "tmpfs", "-o", $"size={megabytes}m", "tmpfs", Path);

    /// <summary>Root in a container may still lack the right to mount.</summary>
    public static bool CanMount { get; } = OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess
        && (Convert.ToInt64(
            File.ReadLines("/proc/self/status").Single(line => line.StartsWith("CapEff", StringComparison.Ordinal))[8..], 16)
            & (1 << 21)) != 0;

    public string Path => folder.Path;

    private string Filler => System.IO.Path.Combine(Path, "filler");

    /// <summary>Takes the room that there is now, and not any that a server gives up on seeing the disk fill.</summary>
    public void Fill()
    {
        try
        {
            using var file = new FileStream(Filler, FileMode.Create, FileAccess.Write, FileShare.None, bufferSize: 0);
            file.Write(new byte[new DriveInfo(Path).AvailableFreeSpace]);
        }
        catch (IOException error) when (Faults.IsDiskFull(error))
        {
            // The server has taken some meanwhile.
        }
    }

    public void Empty() => File.Delete(Filler);

    public void Dispose()
    {
        Run("umount", "--lazy", Path);
        folder.Dispose();
    }

    private static void Run(string program, params string[] args)
    {
        using var process = Process.Start(program, args);
        process.WaitForExit();
        Assert.Equal(0, process.ExitCode);
    }
}

internal sealed class SmallDiskFactAttribute : FactAttribute
{
    public SmallDiskFactAttribute() => Skip = SmallDisk.CanMount ? null : "It mounts a small disk, which needs root on Linux.";
}
