namespace Varcomp.Tables;

/// <summary>
/// Takes the rows of text, Parquet or parts a slab at a time, so that they are never all in memory; the read returns the last slab.
/// If later cells change how earlier ones should have been read, the read fails and the file must be read whole.
/// </summary>
internal interface ISlabSink
{
    /// <summary>The least rows of the next slab.</summary>
    int SlabRows { get; }

    /// <summary>The table is valid only during the call.</summary>
    void Take(Table slab);
}
