namespace Varcomp.Tables;

/// <summary>The sizes past which a file is refused. docs/reference/files.md states them.</summary>
internal static class Limits
{
    public const int Columns = 100_000;
    public const int Rows = 1_000_000_000;
    public const int CellBytes = 1 << 20;
    public const int RowBytes = 64 << 20;
    public const long DecompressedBytes = 8L << 30;

    /// <summary>The most that is held in memory of a workbook, or of a Parquet or Arrow file that cannot be read in place.</summary>
    public const int HeldBytes = 2000 << 20;

    /// <summary>Rows times columns of a sheet's used range, all of which is walked even where it is empty.</summary>
    public const int SheetCells = 200_000_000;
    public const int MetadataBytes = 256 << 20;
    public const int Nesting = 64;

    /// <summary>Real tables shrink 3 to 30 times. Past <see cref="FreeExpansionBytes"/>, this ratio marks a decompression bomb.</summary>
    public const int Expansion = 200;
    public const long FreeExpansionBytes = 128 << 20;

    /// <summary>The most rows of so many loaded columns that fit in half of the memory this process may use.</summary>
    public static int RowsInMemory(int columns)
    {
        const int BytesPerCell = sizeof(double) + 1;
        return (int)Math.Min(Rows, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2 / BytesPerCell / Math.Max(columns, 1));
    }

    /// <summary>An error whose cause tells a cluster that a larger worker could read the file.</summary>
    public static InputException OutOfMemory(string message) => new(message, new InsufficientMemoryException());

    public static string NoRows(string name) => $"{name} has column names but no rows of data.";

    public static void CheckColumns(string name, long columns)
    {
        if (columns > Columns)
            throw new InputException($"{name} has more columns than the limit of {Columns:N0}.");
    }

    public static void CheckMetadata(string name, long bytes)
    {
        if (bytes > MetadataBytes)
            throw new InputException($"{name} has more metadata than the limit of {MetadataBytes >> 20} MiB.");
    }

    public static void CheckNesting(string name, int depth)
    {
        if (depth > Nesting)
            throw new InputException($"{name} nests its parts deeper than the limit of {Nesting}.");
    }

    /// <summary>Refuses the rows that a file claims before room is made for them. Runs of one value take almost no bytes.</summary>
    /// <param name="held">The most that are read at once.</param>
    public static void CheckRows(string name, long rows, long held, int columns, long fileBytes)
    {
        if (held > RowsInMemory(columns))
        {
            string message = $"{name} claims {rows:N0} rows, more than memory holds for {columns:N0} columns.";
            throw held > Rows || IsBomb(rows * sizeof(double), fileBytes) ? new InputException(message) : OutOfMemory(message);
        }

        if (rows > Rows)
            throw new InputException($"{name} claims {rows:N0} rows, over the limit of {Rows:N0}.");
        if (IsBomb(rows * sizeof(double), fileBytes))
            throw new InputException($"{name} claims {rows:N0} rows, over the limit of {Expansion / sizeof(double)} for each byte of it.");
    }

    public static void CheckExpansion(string name, long expanded, long compressed, string remedy, long most = DecompressedBytes)
    {
        if (expanded > most)
            throw new InputException($"{name} expands to more than the limit of {most >> 20:N0} MiB. {remedy}");
        if (IsBomb(expanded, compressed))
            throw new InputException($"{name} expands more than {Expansion} times, which is over the limit. {remedy}");
    }

    private static bool IsBomb(long expanded, long compressed) => expanded > FreeExpansionBytes && expanded > compressed * Expansion;
}
