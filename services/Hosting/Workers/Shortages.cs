using System.Globalization;
using Google.Rpc;
using Varcomp.Contracts;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>The failures that a larger worker would not have.</summary>
internal static class Shortages
{
    /// <param name="estimate">The bytes of memory that the work was thought to need, or 0.</param>
    public static Status? Describe(Exception error, string stage, long estimate)
    {
        if (Faults.IsDiskFull(error))
        {
            return Errors.WithReason(
                Code.ResourceExhausted, "TEMP_FULL",
                $"The {stage} stage filled its worker's temporary folder. A worker needs room there for a step's inputs and outputs.");
        }

        if (Faults.Find<OutOfMemoryException>(error) is not { } lack)
            return null;
        var (limit, needed) = (WorkerMemory.Limit, lack.Data["bytes"] as double? ?? estimate);
        var need = needed > limit ? $"about {Megabytes(needed)} MB of memory, and its worker has {Megabytes(limit)} MB"
            : needed > WorkerMemory.Negligible && lack is not InsufficientMemoryException
                ? $"more than its worker's {Megabytes(limit)} MB of memory, against an estimate of {Megabytes(needed)} MB"
                : $"more than its worker's {Megabytes(limit)} MB of memory";
        return Errors.WithReason(
            Code.ResourceExhausted, "OUT_OF_MEMORY",
            $"The {stage} stage needs {need}. Add a larger worker, or use fewer columns or fewer levels of the groupings that cross."
                + (lack.Data["cause"] is string cause ? $" {cause}" : ""),
            ("needed_megabytes", Megabytes(Math.Max(needed, limit))), ("limit_megabytes", Megabytes(limit)));
    }

    private static string Megabytes(double bytes) => Math.Ceiling(bytes / 1e6).ToString(CultureInfo.InvariantCulture);
}
