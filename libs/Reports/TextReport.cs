using System.Globalization;
using System.Text;
using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>A result as plain text with aligned tables.</summary>
internal static class TextReport
{
    private const int LineLength = 100;

    public static string Render(Result result)
    {
        var text = new StringBuilder();
        Block? previous = null;
        foreach (var block in ResultSections.Of(result).Concat(DiagnosticSections.Of(result)))
        {
            if (previous is not null && (block is not Paragraph || previous is Grid))
                text.Append('\n');
            switch (previous = block)
            {
                case Heading heading:
                    text.Append(Printable(heading.Text)).Append('\n');
                    break;
                case Paragraph paragraph:
                    Wrap(text, paragraph.Severity.Length == 0 ? paragraph.Text : $"{paragraph.Severity}: {paragraph.Text}");
                    break;
                case Grid grid:
                    Align(text, grid);
                    break;
            }
        }

        return text.ToString();
    }

    /// <summary>Users' text must not break a row or steer the terminal.</summary>
    public static string Printable(string text)
    {
        var shown = text.ToCharArray();
        for (var i = 0; i < shown.Length; i++)
            shown[i] = char.IsControl(shown[i]) || shown[i] is (>= '\u202a' and <= '\u202e') or (>= '\u2066' and <= '\u2069')
                ? ' ' : shown[i];
        return new string(shown);
    }

    private static void Wrap(StringBuilder text, string paragraph)
    {
        var used = 0;
        foreach (var word in Printable(paragraph).Split(' '))
        {
            var gap = used == 0 ? "" : used + word.Length >= LineLength ? "\n  " : " ";
            used = word.Length + (gap.Length > 1 ? 2 : used + gap.Length);
            text.Append(gap).Append(word);
        }

        text.Append('\n');
    }

    private static void Align(StringBuilder text, Grid grid)
    {
        var widths = new int[grid.Columns.Count];
        for (var j = 0; j < widths.Length; j++)
        {
            widths[j] = Width(grid.Columns[j].Header);
            foreach (var cell in grid.Columns[j].Shown)
                widths[j] = Math.Max(widths[j], Width(cell));
        }

        text.Append(Printable(grid.Title)).Append('\n');
        for (var row = -1; row < grid.RowCount; row++)
        {
            var line = new StringBuilder();
            for (var j = 0; j < widths.Length; j++)
            {
                var cell = Printable(row < 0 ? grid.Columns[j].Header : grid.Columns[j].Shown[row]);
                var padding = new string(' ', Math.Max(0, widths[j] - Width(cell)));
                line.Append("  ").Append(grid.Columns[j].Values is null ? cell + padding : padding + cell);
            }

            text.Append(line.ToString().TrimEnd()).Append('\n');
        }
    }

    // Combining marks take no cell of a terminal, and East Asian characters take two.
    private static int Width(string cell)
    {
        var width = 0;
        foreach (var c in cell)
        {
            var wide = c is (>= '\u2e80' and <= '\ud7a3') or (>= '\uff01' and <= '\uff60');
            width += wide ? 2 : char.GetUnicodeCategory(c) == UnicodeCategory.NonSpacingMark ? 0 : 1;
        }

        return width;
    }
}
