namespace Varcomp.Reports;

/// <summary>A piece of a report, independent of how it is shown. All text in it is plain, and may be the user's.</summary>
internal abstract record Block;

internal sealed record Heading(string Text) : Block;

/// <param name="Severity">"error", "warning" or "info"; empty for ordinary text.</param>
internal sealed record Paragraph(string Text, string Severity = "") : Block
{
    /// <summary>Whether a page has it in its summary instead.</summary>
    public bool IsSummary { get; init; }
}

/// <param name="Name">A stable name for its exported file.</param>
internal sealed record Grid(string Name, string Title, IReadOnlyList<GridColumn> Columns) : Block
{
    public int RowCount => Columns[0].Shown.Length;
}

/// <param name="Shown">The cells as people read them; empty where there is no value.</param>
/// <param name="Values">The unrounded numbers; null for a column of text.</param>
internal sealed record GridColumn(string Header, string[] Shown, double?[]? Values)
{
    public bool IsCount { get; init; }
}
