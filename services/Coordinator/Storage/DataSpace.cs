using Google.Rpc;
using Grpc.Core;
using Microsoft.Extensions.Logging;
using Varcomp.Contracts;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>
/// Whether the data folder's disk is full. SQLite needs room there even to delete, so a file holds some in reserve, and is given up
/// while the disk is full.
/// </summary>
internal sealed partial class DataSpace(DataDirectory directory, IDatabaseEngine engine, ILogger<DataSpace> logger)
{
    private const long MostReserved = 16 << 20;
    private const int RefusalMilliseconds = 3000;

    private readonly Lock checking = new();
    private long refusingUntil;
    private bool wasFull;

    public static RpcException Refusal() => Errors.WithReason(
        Code.ResourceExhausted, Faults.DiskFull,
        "The server's data disk is full. Delete jobs or datasets, or ask its operator for room. Accepted jobs wait.").ToRpcException();

    public void RequireRoom()
    {
        if (IsFull())
            throw Refusal();
    }

    /// <summary>Notes that a step's output did not fit in the room that is left. Its worker will try again.</summary>
    public void Overflowed() => Volatile.Write(ref refusingUntil, Environment.TickCount64 + RefusalMilliseconds);

    /// <summary>Gives up the reserve if the disk is full, and takes it back when there is room.</summary>
    public void Check() => IsFull();

    public bool IsFull()
    {
        lock (checking)
        {
            var isFull = !HasRoom() || Environment.TickCount64 < refusingUntil;
            if (isFull)
                File.Delete(directory.ReserveFile);
            else if (!engine.IsShared && !File.Exists(directory.ReserveFile))
                isFull = !Reserve();
            if (isFull && !wasFull)
                LogFull(directory.Root);
            return wasFull = isFull;
        }
    }

    // A share named by a UNC path has no drive, and some file systems report no size. There a failed write is the only sign.
    private DriveInfo? Drive => directory.Root.StartsWith(@"\\", StringComparison.Ordinal) ? null : new(directory.Root);

    private long ReserveBytes => Math.Min(MostReserved, (Drive?.TotalSize ?? 0) / 8);

    private bool HasRoom()
    {
        var reserve = ReserveBytes;
        var owed = engine.IsShared || File.Exists(directory.ReserveFile) ? 0 : reserve;
        return reserve == 0 || Drive!.AvailableFreeSpace >= owed + (reserve / 8);
    }

    private bool Reserve()
    {
        try
        {
            using var file = File.OpenHandle(directory.ReserveFile, FileMode.CreateNew, FileAccess.Write, preallocationSize: ReserveBytes);
            RandomAccess.SetLength(file, ReserveBytes);
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    [LoggerMessage(LogLevel.Warning, "The disk of {Folder} is full. New work is refused and accepted work waits until there is room.")]
    private partial void LogFull(string folder);
}
