namespace Varcomp.Models;

/// <summary>Sizes beyond which a model is refused before its memory is taken.</summary>
internal static class Limits
{
    public const int FormulaLength = 50_000;
    public const int FormulaTokens = 4_000;
    public const int FormulaNesting = 50;
    public const int Terms = 5_000;
    public const int FixedColumns = 5_000;
    public const int VarianceParameters = 300;
    public const int Means = 10_000;
    public const int ComparedMeans = 100;
    public const int Contrasts = 20_000;
    public const int AveragedCells = 1_000_000;
    public const int ComparedModels = 50;
    public const int BatchModels = 100_000;
    public const int Replicates = 1_000_000;

    /// <summary>
    /// Beyond this magnitude, or below its reciprocal, the fourth powers in a variance's variance leave a double's range.
    /// </summary>
    public const double Magnitude = 1e35;

    public static double Probability(double value, string field) => value is >= 1e-12 and <= 1 - 1e-12
        ? value
        : throw new InputException($"--{field.Replace('_', '-')} must lie between 0 and 1, not {value}.") { Field = field };

    public static int CheckReplicates(int count) => count is >= 1 and <= Replicates
        ? count
        : throw new InputException($"--replicates must be from 1 to the limit of {Replicates}, not {count}.") { Field = "replicates" };

    /// <summary>Refuses a need that exceeds the memory of this process, or one array's capacity.</summary>
    public static void CheckMemory(double bytes, double largestArray, string what, string? advice = null)
    {
        var arrayLimit = largestArray > Array.MaxLength ? 8.0 * Array.MaxLength : double.MaxValue;
        var available = Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, arrayLimit);
        if (bytes > available)
        {
            var message = $"{what} would need {bytes / 1e9:0.#} GB, over the limit of {available / 1e9:0.#} GB here. "
                + (advice ?? "Use fewer fixed-effect columns, or fewer levels of the groupings that cross.");
            // The cause tells a cluster that a larger worker could do it.
            throw bytes > arrayLimit
                ? new InputException(message) { Field = "formula" }
                : new InputException(message, new InsufficientMemoryException { Data = { ["bytes"] = bytes } }) { Field = "formula" };
        }
    }
}
