using System.Security.Cryptography;
using System.Text;
using Varcomp.V1;

namespace Varcomp.Reports;

/// <summary>A result as one page that needs no script and no other file.</summary>
internal sealed class HtmlReport
{
    private const int MostRows = 200;
    private const int MostNotes = 30;

    private static readonly string Style = ReadStyle();

    private readonly StringBuilder _page = new();
    private readonly Result _result;

    private HtmlReport(Result result) => _result = result;

    /// <summary>What a content security policy must allow for the page's one style sheet.</summary>
    public static string StyleSource { get; } = $"'sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(Style)))}'";

    public static string Render(Result result, string dataName) => new HtmlReport(result).Write(dataName);

    private static string ReadStyle()
    {
        using var reader = new StreamReader(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    private string Write(string dataName)
    {
        var blocks = ResultSections.Of(_result);
        var title = ((Heading)blocks[0]).Text;
        Add("<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>");
        Add("<meta name='viewport' content='width=device-width, initial-scale=1'>");
        Add($"<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src {StyleSource}\">");
        Add($"<title>{Markup.Text($"{dataName}: {title}", 200)}</title><style>{Style}</style></head><body>");
        Add($"<header><h1>{Markup.Text(dataName, 200)}</h1><p>{Markup.Text(title)}</p></header>");

        var opening = blocks.Skip(1).TakeWhile(block => block is Paragraph).Cast<Paragraph>().Where(note => note.Severity == "").ToList();
        var technical = _result.Fit is null ? [] : opening.Skip(1).ToList();
        var problems = blocks.OfType<Paragraph>().Where(note => note.Severity is "error" or "warning").ToList();
        AddList("summary", "Summary",
            [.. Summary.Findings(_result), string.Join(' ', opening.Except(technical).Select(note => note.Text))]);
        AddList("watch", "What to watch", [.. problems.Select(note => note.Text), .. Summary.Cautions(_result)]);

        // Tables with a line for each level or row come after all the charts.
        var placed = new HashSet<Block>(
            [blocks[0], .. opening, .. problems, .. blocks.Where(block => block is Paragraph { IsSummary: true })]);
        var rest =
            blocks.Where(block => !placed.Contains(block)).ToLookup(block => block is Grid { Name: "ranking" or "effects" or "fitted" });
        AddFigures(Illustrations.AtStart(_result));
        AddBlocks(rest[false]);
        AddFigures(Illustrations.AtEnd(_result));
        AddBlocks([.. DiagnosticSections.Of(_result), .. rest[true], .. technical.Select(note => note with { Severity = "info" })]);
        if (_result is { Fit: not null, Diagnostics: null or { Residuals.Count: 0, Notes.Count: 0 } })
            AddBlocks([new Paragraph("This fit was run without diagnostics, so there are no charts of its rows. --report adds them.",
                "info")]);
        Add($"<footer>varcomp {typeof(HtmlReport).Assembly.GetName().Version!.ToString(3)}</footer></body></html>");
        return _page.ToString();
    }

    private void Add(string markup) => _page.Append(markup).Append('\n');

    private void AddList(string style, string title, List<string> items)
    {
        items.RemoveAll(string.IsNullOrWhiteSpace);
        if (items.Count > MostNotes)
            items = [.. items[..MostNotes], $"And {Digits.Whole(items.Count - MostNotes)} more, which the text report lists."];
        var list = string.Concat(items.Select(item => $"<li>{Markup.Text(item)}</li>"));
        if (items.Count > 0)
            Add($"<section class='{style}'><h2>{title}</h2><ul>{list}</ul></section>");
    }

    private void AddBlocks(IEnumerable<Block> blocks)
    {
        // The sections after a table wait for its notes.
        IEnumerable<(string, Figure[])> waiting = [];
        foreach (var block in blocks)
        {
            switch (block)
            {
                case Heading heading:
                    Add($"<h2>{Markup.Text(heading.Text)}</h2>");
                    break;
                case Paragraph paragraph:
                    Add($"<p class='{(paragraph.Severity == "" ? "plain" : "note")}'>{Markup.Text(paragraph.Text)}</p>");
                    break;
                case Grid grid:
                    AddFigures(waiting);
                    AddSection(grid.Title, Illustrations.Above(grid, _result));
                    AddTable(grid);
                    waiting = Illustrations.After(grid, _result);
                    break;
            }
        }

        AddFigures(waiting);
    }

    private void AddFigures(IEnumerable<(string Title, Figure[] Figures)> sections)
    {
        foreach (var (title, figures) in sections.Where(section => section.Figures.Length > 0))
            AddSection(title, figures);
    }

    private void AddSection(string title, IEnumerable<Figure> figures)
    {
        Add($"<h2>{Markup.Text(title)}</h2>");
        foreach (var figure in figures)
        {
            var (plot, caption, legend) = figure;
            var keys = (legend ?? []).Select((name, s) =>
                $"<span><svg viewBox='0 0 36 8' aria-hidden='true'>"
                + (figure.HasBars ? $"<rect class='dot s{s}' width='36' height='8'/>" : $"<path class='curve s{s}' d='M0 4H36'/>")
                + "</svg>"
                + $"{Markup.Text(name, 80)}</span>");
            Add($"<figure class='{(plot.Width == Plot.Half ? "half" : "wide")}'><div class='legend'>{string.Concat(keys)}</div>");
            Add($"{plot.ToSvg(caption)}<figcaption>{Markup.Text(caption)}</figcaption></figure>");
        }
    }

    private void AddTable(Grid grid)
    {
        string Row(string tag, Func<GridColumn, string> cell) => "<tr>" + string.Concat(grid.Columns.Select(column =>
            $"<{tag}{(column.Values is null ? "" : " class='n'")}>{Markup.Text(cell(column), 300)}</{tag}>")) + "</tr>";
        Add($"<div class='table'><table><thead>{Row("th", column => column.Header)}</thead><tbody>");
        for (var row = 0; row < Math.Min(grid.RowCount, MostRows); row++)
            Add(Row("td", column => column.Shown[row]));
        Add("</tbody></table></div>");
        if (grid.RowCount > MostRows)
            Add($"<p class='note'>The first {MostRows} of {Digits.Whole(grid.RowCount)} rows. The CSV table {grid.Name}.csv "
                + "has them all.</p>");
    }
}
