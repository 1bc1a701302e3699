using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Sheets;

/// <summary>One column's cells before they are judged: plain numbers, or text, or why the column cannot be read.</summary>
internal sealed record RawCells(double[]? Numbers, TextCells? Text, string? Problem = null);
