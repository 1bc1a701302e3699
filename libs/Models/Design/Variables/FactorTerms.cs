using System.Globalization;
using System.Text.RegularExpressions;
using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>Evaluates expressions as factors over all of a table's rows. A row without a level has the code −1.</summary>
internal sealed class FactorTerms(TableColumns table, Arithmetic arithmetic)
{
    /// <summary>Whether a row can have values and yet no level, which leaves it out as it does in R.</summary>
    public static bool LeavesOut(Expression expression) =>
        expression is CallExpression call && (call.Function == "cut" || call.Argument("levels") is not null);

    public static bool IsRemembered(Dictionary<string, double[]> learned, Expression expression) =>
        learned.ContainsKey(LevelsKey(expression));

    /// <param name="mergeSpellings">Whether 0.5 and 0.50 are one level.</param>
    public Factor Of(Expression expression, bool mergeSpellings = true) => expression switch
    {
        NameExpression name when table.IsColumn(name) => table.Factor(name.Name, mergeSpellings),
        LiteralExpression literal => new Factor(new int[table.Table.RowCount], [literal.Value]),
        CallExpression call when Functions.KindOf(call) == ValueKind.Factor => call.Function switch
        {
            "interaction" => Interaction(call, mergeSpellings),
            "ifelse" => Choice(call),
            "relevel" => Relevel(call),
            "cut" => Relabelled(call, Cut(call)),
            _ when call.Argument("levels") is { } levels => Relabelled(call, Listed(call, Of(call.Argument("x")!), Labels(levels))),
            _ when call.Argument("labels") is not null => Relabelled(call, Remembered(call.Argument("x")!)),
            _ => Of(call.Argument("x")!, mergeSpellings),
        },
        _ => ByValue(expression, arithmetic.Evaluate(expression).ToArray()),
    };

    /// <summary>With the levels that it had when first seen, for whatever depends on their places.</summary>
    public Factor Remembered(Expression expression)
    {
        var (factor, key) = (Of(expression), LevelsKey(expression));
        if (table.Learned.TryAdd(key, [factor.Levels.Length]))
        {
            foreach (var (place, level) in factor.Levels.Index())
                table.Learned[key + level] = [place];
            return factor;
        }

        string[] levels = [.. table.Learned
            .Where(entry => entry.Key.Length > key.Length && entry.Key.StartsWith(key, StringComparison.Ordinal))
            .OrderBy(entry => entry.Value[0]).Select(entry => entry.Key[key.Length..])];
        var places = factor.Places(levels);
        if (Array.FindIndex(factor.Codes, code => code >= 0 && places[code] < 0) is not (>= 0 and var row))
            return Mapped(factor, places, levels);
        throw new InputException($"{expression} is '{factor.Levels[factor.Codes[row]]}' on {table.Table.Locate(row)} of "
            + $"{table.Table.Name}, but the model knows only {Words.List(levels)}.");
    }

    /// <summary>R's as.numeric() of a factor. Bare text such as "10 mg" is refused, since its own numbers are what is wanted.</summary>
    public double[] Places(Expression expression)
    {
        var isBare = expression is NameExpression name && !table.Orders.ContainsKey(table.Table[name.Name])
            && !IsRemembered(table.Learned, name);
        var factor = Remembered(expression);
        foreach (var (place, level) in isBare ? factor.Levels.Index() : [])
        {
            if (level.Any(char.IsAsciiDigit) && string.Concat(level.Where(char.IsAsciiDigit)).TrimStart('0') != $"{place + 1}")
            {
                throw new InputException($"as.numeric({expression}) would make {Quote.Of(level)} {place + 1}, its place among the levels. "
                    + $"Make the cells plain numbers or, for places, write as.numeric(factor({expression})) or give --levels.")
                { Field = "formula" };
            }
        }

        return Array.ConvertAll(factor.Codes, code => code < 0 ? double.NaN : code + 1);
    }

    /// <summary>1 where the label is that of any item. In a condition a missing value is "" or "NA", and differs from all else.</summary>
    public double[] Among(Expression left, Expression[] items)
    {
        var own = Of(left, mergeSpellings: false);
        var found = Array.ConvertAll(own.Codes, code => code >= 0 || table.IsUnjudged ? 0 : double.NaN);
        foreach (var other in items.Select(item => Of(item, mergeSpellings: false)))
        {
            var places = own.Places(other.Levels, respelt: false);
            for (var row = 0; row < found.Length; row++)
            {
                var (code, theirs) = (own.Codes[row], other.Codes[row]);
                if (code >= 0 && theirs >= 0 ? places[code] == theirs : table.IsUnjudged && IsBlank(own, code) && IsBlank(other, theirs))
                    found[row] = 1;
            }
        }

        return found;

        static bool IsBlank(Factor factor, int code) => code < 0 || factor.Levels[code] is "" or "NA";
    }

    /// <summary>R's grepl(): 1 where the label holds a match of the pattern.</summary>
    public double[] Matching(CallExpression call)
    {
        var options = RegexOptions.NonBacktracking | (Functions.Flag(call, "ignore.case", false) ? RegexOptions.IgnoreCase : 0);
        var factor = Of(call.Argument("x")!, mergeSpellings: false);
        try
        {
            var pattern = new Regex(((LiteralExpression)call.Argument("pattern")!).Value.Replace(@"\\", @"\"), options);
            var matches = Array.ConvertAll(factor.Levels, level => Convert.ToDouble(pattern.IsMatch(level)));
            return Array.ConvertAll(factor.Codes, code => code < 0 ? 0 : matches[code]);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException($"The pattern of {call} cannot be used: {error.Message}", error);
        }
    }

    private static string LevelsKey(Expression expression) => $"levels of {expression}\0";

    private static Factor Mapped(Factor factor, int[] map, string[] levels) =>
        new(Array.ConvertAll(factor.Codes, code => code < 0 ? -1 : map[code]), levels);

    private static InputException Refusal(CallExpression call, string problem) => new($"{call} {problem}.") { Field = "formula" };

    private static Factor Sorted(LabelledValues values)
    {
        var sorted = Factor.Sorted([.. Enumerable.Range(0, values.Labels.Count)], values.Labels, mergeSpellings: false);
        return Mapped(new Factor(values.Codes.ToArray(), []), sorted.Codes, sorted.Levels);
    }

    private static Factor ByValue(Expression expression, double[] values)
    {
        if (Functions.KindOf(expression) != ValueKind.Logical)
            return Sorted(Column.FromNumbers("",
                Array.ConvertAll(values, value => double.IsInfinity(value) ? double.NaN : value)).Labels());
        return Array.TrueForAll(values, value => value is 0 or 1 or double.NaN)
            ? new Factor(Array.ConvertAll(values, value => double.IsNaN(value) ? -1 : (int)value), ["FALSE", "TRUE"])
            : throw new InputException($"In {expression}, T or F is a column of the table. Write TRUE and FALSE.") { Field = "formula" };
    }

    private static Factor Listed(CallExpression call, Factor factor, string[] levels) => levels.Distinct().Count() == levels.Length
        ? Mapped(factor, factor.PlacesAmong(levels), levels)
        : throw Refusal(call, "lists a level twice");

    private string[] Labels(Expression list) => Array.ConvertAll(arithmetic.Items(list),
        item => (item as LiteralExpression)?.Value ?? ((NumberExpression)item).Value.ToString("G15", CultureInfo.InvariantCulture));

    // Levels that get the same label become one.
    private Factor Relabelled(CallExpression call, Factor factor)
    {
        if (call.Argument("labels") is not { } list)
            return factor;
        var labels = Labels(list);
        string[] distinct = [.. labels.Distinct()];
        return labels.Length == factor.Levels.Length
            ? Mapped(factor, Array.ConvertAll(labels, label => Array.IndexOf(distinct, label)), distinct)
            : throw Refusal(call, $"has {Words.Count(labels.Length, "label")} for {Words.Count(factor.Levels.Length, "level")}");
    }

    private Factor Cut(CallExpression call)
    {
        var x = arithmetic.Evaluate(call.Argument("x")!);
        return Intervals.Cut(call, x.ToArray(), arithmetic.Learn(
            call, () => Intervals.Breaks(call, arithmetic.Constants(call.Argument("breaks")!), () => Arithmetic.Finite(call, x))));
    }

    // As in R, a number is a level's place and not its label.
    private Factor Relevel(CallExpression call)
    {
        var factor = Remembered(call.Argument("x")!);
        var level = call.Argument("ref") is LiteralExpression label
            ? new Factor([], [label.Value]).PlacesAmong(factor.Levels)[0]
            : Functions.Count(call, "ref")!.Value - 1;
        return level >= 0 && level < factor.Levels.Length
            ? factor.WithFirst(level)
            : throw Refusal(call, $"needs as ref one of the levels {Words.List(factor.Levels)}, in quotes");
    }

    private Factor Choice(CallExpression call)
    {
        var (yes, no) = (Of(call.Argument("yes")!), Of(call.Argument("no")!));
        return Sorted(Column.FromText("", arithmetic.Evaluate(call.Argument("test")!).ToArray().Select((test, row) =>
            !double.IsNaN(test) && (test != 0 ? yes : no) is var chosen && chosen.Codes[row] >= 0
                ? chosen.Levels[chosen.Codes[row]]
                : null)).Labels());
    }

    // The first factor changes fastest.
    private Factor Interaction(CallExpression call, bool mergeSpellings)
    {
        var separator = (call.Argument("sep") as LiteralExpression)?.Value ?? ".";
        var crossed = call.Unnamed.Select(part => Of(part, mergeSpellings)).Aggregate((inner, outer) =>
        {
            int[] rows = [.. Enumerable.Range(0, inner.Codes.Length).Where(row => inner.Codes[row] >= 0 && outer.Codes[row] >= 0)];
            var (own, examples) = Factor.Cross(
                Factor.Recode(rows, outer.Codes), outer.Levels.Length, Factor.Recode(rows, inner.Codes), inner.Levels.Length);
            int[] codes = [.. Enumerable.Repeat(-1, inner.Codes.Length)];
            for (var i = 0; i < rows.Length; i++)
                codes[rows[i]] = own[i];
            return new Factor(codes, Array.ConvertAll(
                Factor.Recode(examples, rows), row => inner.Levels[inner.Codes[row]] + separator + outer.Levels[outer.Codes[row]]));
        });
        return crossed.Levels.Distinct().Count() == crossed.Levels.Length
            ? crossed with { IsVerbatim = true }
            : throw Refusal(call, "gives two combinations the same label; choose another sep");
    }
}
