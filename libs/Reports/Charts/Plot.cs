using System.Globalization;
using System.Text;

namespace Varcomp.Reports;

/// <summary>A chart with what a reader needs beside it.</summary>
/// <param name="Legend">The series' names, in the order of their styles.</param>
internal sealed record Figure(Plot Plot, string Caption, IReadOnlyList<string>? Legend = null)
{
    /// <summary>Whether the series are bars, not lines.</summary>
    public bool HasBars { get; init; }
}

/// <summary>An SVG drawing in the units of two axes. A style is a list of the style sheet's classes, never the user's text.</summary>
internal sealed class Plot
{
    public const int Wide = 760;
    public const int Half = 370;
    public const double LetterWidth = 7.4;

    /// <summary>The styles that differ in both colour and dashes.</summary>
    public const int Series = 9;
    private const int Top = 10;

    private readonly StringBuilder _marks = new();
    private readonly Axis _across, _up;
    private readonly double _left, _right, _bottom, _height;

    /// <param name="height">Of the area within the axes.</param>
    /// <param name="left">Room for labels beside the ticks' own; so too the other margins.</param>
    public Plot(Axis across, Axis up, int width = Wide, double height = 260, double left = 0, double right = 0, double below = 0)
    {
        (_across, _up, Width) = (across, up, width);
        var letters = up.Ticks.Select(tick => tick.Label.Length).DefaultIfEmpty().Max();
        _left = left + 16 + (up.Title.Length > 0 ? 16 : 0) + (LetterWidth * letters);
        (_right, _bottom, _height) = (width - 20 - right, Top + height, Top + height + below + 44);
        foreach (var (value, label) in up.Ticks)
            Line("grid", (across.Least, value), (across.Most, value)).Beside(value, label);
        foreach (var (value, label) in across.Ticks)
            Line("grid", (value, up.Least), (value, up.Most)).Text("middle", X(value), _bottom + 17, label);
        Line("axis", (across.Least, up.Least), (across.Most, up.Least));
        Text("middle name", (_left + _right) / 2, _height - 6, Markup.Clip(across.Title, width / 8));
        Text("middle name", 12, Top + (height / 2), Markup.Clip(up.Title, (int)height / 7), turn: 90);
    }

    public int Width { get; }

    public Plot Line(string style, params IEnumerable<(double X, double Y)> points) =>
        Add($"<polyline class='{style}' points='{Points(points)}'/>");

    public Plot Across(double y) => Line("guide", (_across.Least, y), (_across.Most, y));

    public Plot Upright(double x) => Line("guide", (x, _up.Least), (x, _up.Most));

    public Plot Area(string style, params IEnumerable<(double X, double Y)> points) =>
        Add($"<polygon class='{style}' points='{Points(points)}'/>");

    public Plot Box(string style, double x0, double y0, double x1, double y1) => Area(style, (x0, y0), (x1, y0), (x1, y1), (x0, y1));

    /// <param name="tip">Shown when the pointer rests on it.</param>
    public Plot Dot(string style, double x, double y, double radius = 3.5, string tip = "") => Add(
        $"<circle class='{style}' cx='{Round(X(x))}' cy='{Round(Y(y))}' r='{Round(radius)}'"
        + (tip.Length == 0 ? "/>" : $"><title>{Markup.Text(tip, 120)}</title></circle>"));

    public Plot Label(double x, double y, string label) => Text("middle ink", X(x), Y(y) + 4, label);

    public Plot Beside(double y, string label) => Text("end", _left - 8, Y(y) + 4, label);

    public Plot After(double y, string label) => Text("start", _right + 12, Y(y) + 4, label);

    public Plot Below(double x, string label, bool turned) =>
        turned ? Text("end small", X(x) + 4, _bottom + 8, label, turn: 90) : Text("middle", X(x), _bottom + 17, label);

    public string ToSvg(string description) =>
        $"<svg viewBox='0 0 {Width} {Round(_height)}' role='img' aria-label='{Markup.Text(description)}'>{_marks}</svg>";

    private static string Round(double value) => value.ToString("0.#", CultureInfo.InvariantCulture);

    private double X(double x) => _left + (_across.Fraction(x) * (_right - _left));

    private double Y(double y) => _bottom - (_up.Fraction(y) * (_bottom - Top));

    private string Points(IEnumerable<(double X, double Y)> points) =>
        string.Join(' ', points.Select(point => $"{Round(X(point.X))},{Round(Y(point.Y))}"));

    private Plot Text(string style, double x, double y, string text, int turn = 0) => text.Length == 0 ? this
        : Add($"<text class='{style}' transform='translate({Round(x)} {Round(y)}) rotate({-turn})'>{Markup.Text(text)}</text>");

    private Plot Add(string mark)
    {
        _marks.Append(mark);
        return this;
    }
}
