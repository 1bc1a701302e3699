using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Sheets;

/// <summary>Gives each empty cell and ditto mark of one column the cell above it.</summary>
internal sealed class FillDown(CellDecoder decoder)
{
    private readonly List<bool> repeats = [];
    private int above = -1;

    public void Apply(TextCells cells)
    {
        while (repeats.Count < cells.Fields.Count)
            repeats.Add(CellDecoder.Trim(decoder.Padded(cells.Fields[repeats.Count])) is var text
                && (text == "" || LabelChecks.IsDitto(text)));
        foreach (ref int code in cells.Codes.AsSpan(0, cells.Count))
        {
            if (!repeats[code])
                above = code;
            else if (above >= 0)
                code = above;
        }
    }
}
