namespace Varcomp.Models;

/// <summary>What a sample-size search changes about a grouping column.</summary>
public enum Enlargement
{
    /// <summary>Its levels are repeated in turn under new names, with whatever is nested in them.</summary>
    Levels,

    /// <summary>Each level's rows are repeated in turn.</summary>
    RowsPerLevel,
}
