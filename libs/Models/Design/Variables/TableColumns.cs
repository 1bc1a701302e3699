using System.Globalization;
using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>A table's columns as expressions see them: as numbers, dates, or factors with their levels in order.</summary>
/// <param name="learned">Keeps how a column was understood, so that new rows are understood alike.</param>
internal sealed class TableColumns(Table table, Dictionary<string, double[]> learned)
{
    public Table Table => table;

    public Dictionary<string, double[]> Learned => learned;

    /// <summary>Whether the cells may hold anything, as those that a condition tests: a word among dates is then just no date.</summary>
    public bool IsUnjudged { get; init; }

    /// <summary>The levels of the columns whose order is stated.</summary>
    public Dictionary<Column, IReadOnlyList<string>> Orders { get; } = [];

    /// <summary>Whether it means a column, as pi, T and the like do only where the table has one of just that name.</summary>
    public bool IsColumn(NameExpression name)
    {
        if (name.Constant is not { } value)
            return true;
        if (learned.TryGetValue(name.Name, out var known))
            return known.Length == 0;
        var isColumn = table.ColumnNames.Contains(name.Name);
        if (!isColumn && name.Name == "pi" && table.Contains("pi"))
        {
            throw new InputException($"pi could be the constant or the column '{table["pi"].Name}' of {table.Name}. "
                + $"Write {table["pi"].Name} for the column, or 3.141592653589793 for the constant.")
            { Field = "formula" };
        }

        learned[name.Name] = isColumn ? [] : [value];
        return isColumn;
    }

    /// <summary>Whether <see cref="Numbers"/> would succeed.</summary>
    public bool IsQuantity(string name) => table[name].IsNumeric || Truths(table[name]) is not null || DatesOf(table[name]) is not null;

    /// <summary>A date is its days since 1970, and TRUE and FALSE are 1 and 0.</summary>
    public ReadOnlyMemory<double> Numbers(string name) => table[name] switch
    {
        _ when learned.GetValueOrDefault(DatesKey(name)) is [_, 0] => Days(name),
        { IsNumeric: true } column => column.Numbers(),
        var column when Truths(column) is { } truths => ByRow(column, truths),
        var column => DatesOf(column) is null ? column.Numbers() : Days(name),
    };

    public ReadOnlyMemory<double> Days(string name)
    {
        var column = table[name];
        var (labels, dates) = (column.Labels().Labels, DatesOf(column));
        if (dates is { Days: null })
        {
            throw Refusal(dates.Odd, "reads in two ways, and no other date there settles which is the day. Say which with --date-order "
                + "day-first, month-first or year-first.", "date_order");
        }

        if (dates is null ? labels.Count > 0 : dates.Odd >= 0 && !IsUnjudged)
        {
            var order = dates?.Order is null ? "" : table.DateOrder is null ? " in the order of the others" : " under --date-order";
            throw Refusal(dates?.Odd ?? 0, column.HasNumbers ? "is a number, not a date. Use the column as it stands."
                : $"is not a date{order}. Correct it, or list it in --missing if it means a missing value.", "data");
        }

        learned.TryAdd(DatesKey(name), [(int?)dates?.Order ?? -1, column.HasNumbers ? 1 : 0]);
        return ByRow(column, dates?.Days ?? []);

        InputException Refusal(int label, string remark, string field)
        {
            var row = column.Labels().Codes.Span.IndexOf(label);
            var place = row < 0 ? "" : $", {table.Locate(row)}";
            return new InputException($"{table.Name}{place}, column {Quote.Of(column.Name)}: {Quote.Of(labels[label])} {remark}")
            { Field = field };
        }
    }

    /// <summary>Whether a model has read the column as dates.</summary>
    public static bool HasDates(Dictionary<string, double[]> learned, string name) => learned.ContainsKey(DatesKey(name));

    /// <summary>A column of one row that a model reads as this number.</summary>
    public static Column Holding(Dictionary<string, double[]> learned, string name, double value) => HasDates(learned, name)
        ? Column.FromText(name, [DateTime.UnixEpoch.AddDays(value).ToString("O", CultureInfo.InvariantCulture)])
        : Column.FromNumbers(name, [value]);

    /// <summary>Over all rows, with −1 where a value is missing.</summary>
    public Factor Factor(string name, bool mergeSpellings)
    {
        var labels = table[name].Labels();
        mergeSpellings = mergeSpellings && !KeepsSpellings(name);
        var sorted = InOrder(name, Design.Factor.Sorted([.. Enumerable.Range(0, labels.Labels.Count)], labels.Labels, mergeSpellings));
        return new Factor(Array.ConvertAll(labels.Codes.ToArray(), code => code < 0 ? -1 : sorted.Codes[code]), sorted.Levels);
    }

    /// <summary>Whether the stated levels tell two spellings of a number apart, such as the versions 1.1 and 1.10.</summary>
    public bool KeepsSpellings(string name) =>
        Orders.TryGetValue(table[name], out var stated) && stated.Select(Design.Factor.Respell).Distinct().Count() < stated.Count;

    /// <summary>A column's factor with its levels in the stated order, or else in that of time if they are dates.</summary>
    public Factor InOrder(string name, Factor factor)
    {
        if (!Orders.TryGetValue(table[name], out var stated))
            return Dates.Of(factor.Levels, table.DateOrder) is { Days: { } days, Odd: < 0 } ? factor.OrderedBy(days) : factor;
        var places = factor.PlacesAmong(stated);
        if (Array.IndexOf(places, -1) is not (>= 0 and var level))
            return factor.OrderedBy(Array.ConvertAll(places, place => (double)place));
        throw new InputException($"--levels leaves out '{factor.Levels[level]}', which is a level of {name}. List all of "
            + $"{Words.List(factor.Levels)}, or leave rows out with --where.")
        { Field = "levels" };
    }

    /// <summary>The same, and failing both by the numbers inside its labels.</summary>
    /// <param name="countsAll">Whether to keep the stated levels that no row has.</param>
    public Factor InSequence(string name, Factor factor, bool countsAll)
    {
        var ordered = InOrder(name, factor);
        if (Orders.TryGetValue(table[name], out var stated))
        {
            var (places, labels) = (ordered.PlacesAmong(stated), stated.ToArray());
            for (var level = 0; level < places.Length; level++)
                labels[places[level]] = ordered.Levels[level];
            return countsAll ? new Factor(Array.ConvertAll(ordered.Codes, code => code < 0 ? code : places[code]), labels) : ordered;
        }

        if (!ReferenceEquals(ordered, factor) || factor.IsNumeric)
            return ordered;

        // Dates that read in two ways have no order until the user says which.
        if (Dates.Of(factor.Levels, table.DateOrder) is { Days: null })
            Days(name);
        var sorted = (string[])factor.Levels.Clone();
        Array.Sort(sorted, NaturalOrder.Compare);
        if (sorted.SequenceEqual(factor.Levels))
            return factor;
        return factor.OrderedBy(Array.ConvertAll(factor.Places(sorted, respelt: false), place => (double)place));
    }
    // Under it are kept the order of day and month, and whether the dates were written as numbers such as 20250131.
    private static string DatesKey(string name) => $"dates in {name.ToUpperInvariant()}";

    private static double[] ByRow(Column column, double[] byLabel) =>
        Array.ConvertAll(column.Labels().Codes.ToArray(), code => code < 0 ? double.NaN : byLabel[code]);

    private static double[]? Truths(Column column)
    {
        List<double> truths = [];
        foreach (var label in column.Labels().Labels)
        {
            if (label is not ("TRUE" or "True" or "true" or "T" or "FALSE" or "False" or "false" or "F"))
                return null;
            truths.Add(label[0] is 'T' or 't' ? 1 : 0);
        }

        return [.. truths];
    }

    private Dates? DatesOf(Column column) => Dates.Of(column.Labels().Labels, table.DateOrder,
        learned.GetValueOrDefault(DatesKey(column.Name)) is [>= 0 and var order, _] ? (DateOrder)order : null);
}
