namespace Varcomp.Tables.Cells;

/// <summary>What all the columns of one file share.</summary>
internal sealed record CellContext(string FileName, CellDecoder Decoder, MissingValues Missing, DecimalMark Decimal, RowLines Lines)
{
    /// <summary>It may change as more parts of a table are seen.</summary>
    public DecimalMark Decimal { get; set; } = Decimal;
}
