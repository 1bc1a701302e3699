using System.Globalization;
using System.Text.RegularExpressions;
using Varcomp.Models.Design;
using Varcomp.Models.Formulas;

namespace Varcomp.Models.Inference;

/// <summary>A factor with some of its levels, or a numeric column with some values.</summary>
/// <param name="Levels">Null for a numeric column.</param>
internal sealed record GridAxis(string Name, string[] Labels, int[]? Levels, double[] Values);

/// <summary>Finds the axes that a user's words name in a model's fixed part.</summary>
internal sealed partial class GridAxes
{
    private readonly Recipe _recipe;
    private readonly string _flag;
    private readonly string[] _columns;

    /// <param name="flag">Whose words they are, for messages.</param>
    public GridAxes(ModelData data, Formula formula, MeansOptions options, string flag)
    {
        _recipe = data.Recipe;
        var variables = formula.Fixed.Terms.SelectMany(term => term.Variables).ToList();
        Factors =
            Array.FindAll(data.Recipe.Variables, known => known.Levels is not null && variables.Exists(one => $"{one}" == known.Name));
        _columns = [.. variables.Where(one => data.Recipe[$"{one}"].Column is "").Concat(formula.Offsets)
            .SelectMany(one => one.Columns()).Distinct()];
        (_flag, Covariates) = (flag, [.. variables.Select(one => $"{one}").Except(Factors.Select(factor => factor.Name))]);
        Chosen = [.. options.At.Select(one => Choose(one.Key, one.Value))];
        if (Chosen.CountBy(axis => axis.Name).FirstOrDefault(one => one.Value > 1).Key is { } twice)
            throw Refusal("at", $"--at names {twice} twice; give all its values at once.");
    }

    public KnownVariable[] Factors { get; }

    /// <summary>The axes that have values from --at.</summary>
    public GridAxis[] Chosen { get; }

    private string[] Covariates { get; }

    /// <summary>The parts between bars.</summary>
    public static string[] Parts(string text) => Split(text, "|");

    /// <summary>The axes of a name, or of several joined as in "a:b".</summary>
    public GridAxis[] Named(string text) => [.. (Factor(text) is null && Column(text) is null ? Split(text, ":*+,") : [text])
        .Select(Axis).DistinctBy(axis => axis.Name)];

    /// <summary>The numeric column that a trend is in.</summary>
    public string Slope(string name, Formula formula)
    {
        string[] columns = [.. formula.Fixed.Terms.SelectMany(term => term.Variables).Where(one => Covariates.Contains($"{one}"))
            .SelectMany(one => one.Columns()).Distinct()];
        return Match(columns, name, column => [column]) ?? throw Refusal(_flag,
            $"--trends needs a numeric column of the fixed effects before the bar, and '{name}' is none.{Words.DidYouMean(name, columns)} "
            + $"The model has: {Words.List(columns)}.");
    }

    private static InputException Refusal(string field, string message) => new(message) { Field = field };

    private static string Called(KnownVariable factor) => factor.Column is "" ? factor.Name : factor.Column;

    private static string[] Split(string text, string separators)
    {
        List<string> parts = [];
        var (start, depth) = (0, 0);
        foreach (var mark in Marks().EnumerateMatches(text))
        {
            depth += text[mark.Index] == '(' ? 1 : text[mark.Index] == ')' ? -1 : 0;
            if (depth != 0 || !separators.Contains(text[mark.Index], StringComparison.Ordinal))
                continue;
            parts.Add(text[start..mark.Index].Trim());
            start = mark.Index + 1;
        }

        return [.. parts, text[start..].Trim()];
    }

    private static T? Match<T>(T[] candidates, string name, Func<T, string[]> names)
        where T : class
    {
        static string Loose(string text) => text.Replace(" ", "", StringComparison.Ordinal).Trim('`').ToUpperInvariant();
        return name.Length == 0 ? null : Array.Find(candidates, one => names(one).Contains(name))
            ?? (Array.FindAll(candidates, one => names(one).Select(Loose).Contains(Loose(name))) is [var only] ? only : null);
    }

    [GeneratedRegex("`[^`]*`|[()|:*+,]")]
    private static partial Regex Marks();

    private KnownVariable? Factor(string name) => Match(Factors, name, factor => [factor.Name, factor.Column]);

    private string? Column(string name) => Match(_columns, name, column => [column]);

    private GridAxis Axis(string name)
    {
        var (factor, column) = (Factor(name), Column(name));
        if ((Array.Find(Chosen, axis => axis.Name == column) ?? Array.Find(Chosen, axis => axis.Name == factor?.Name)) is { } chosen)
            return chosen;
        if (factor is not null)
            return new GridAxis(factor.Name, factor.Levels!, [.. Enumerable.Range(0, factor.Size)], []);
        if (column is not null || Covariates.Contains(name))
        {
            throw Refusal(_flag, $"--{_flag} needs factors, but {name} is numeric. "
                + (column is null ? "Name its column, and choose values with --at."
                    : $"Choose its values with --at {column}=A,B or, to treat it as a factor, add --factor {column}."));
        }

        string[] known = [.. Factors.Select(Called)];
        throw Refusal(_flag, $"--{_flag} names '{name}', which is not a fixed factor of the model.{Words.DidYouMean(name, known)} "
            + $"Its factors are: {Words.List(known)}.");
    }

    private GridAxis Choose(string name, IReadOnlyList<string> labels)
    {
        if (labels.Count == 0)
            throw Refusal("at", $"--at gives no value for {name}.");
        if (Column(name) is { } column)
        {
            if (TableColumns.HasDates(_recipe.Learned, column))
                return new GridAxis(column, [.. labels.DistinctBy(Day)], null, [.. labels.Select(Day).Distinct()]);
            double[] values = [.. labels.Select(Number).Distinct()];
            return new GridAxis(column, Array.ConvertAll(values, value => value.ToString(CultureInfo.InvariantCulture)), null, values);
        }

        string[] known = [.. _columns, .. Factors.Select(Called)];
        var factor = Factor(name) ?? throw Refusal("at",
            $"--at names '{name}', which is not in the fixed effects.{Words.DidYouMean(name, known)} They have: {Words.List(known)}.");
        var places = new Factor([], [.. labels]).Places(factor.Levels!);
        if (Array.IndexOf(places, -1) is >= 0 and var unknown)
            throw Refusal("at", $"--at gives '{labels[unknown]}' for {name}, whose levels are {Words.List(factor.Levels!)}.");
        int[] levels = [.. places.Distinct().Order()];
        return new GridAxis(factor.Name, Array.ConvertAll(levels, level => factor.Levels![level]), levels, []);

        double Day(string text) => new LiteralExpression(0, text, quoted: true).Days is var day and not double.NaN
            ? day
            : throw Refusal("at", $"--at needs dates written like 2025-01-31 for {name}, not '{text}'.");

        double Number(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && Math.Abs(value) < Limits.Magnitude
                ? value + 0.0
                : throw Refusal("at", $"--at needs numbers written like 0.5 for {name}, not '{text}'.");
    }
}
