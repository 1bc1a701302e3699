using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Sheets;

/// <summary>Tells the labels of rows that sum up others from real levels, such as total cholesterol or an average rating.</summary>
internal static class SummaryLabels
{
    private const int Longest = 60, LongestWord = 12;

    private static readonly char[] Gaps = [' ', '_', '-', ':', '.', ',', '(', ')', '%', '/', '=', '"'];

    private enum Word
    {
        None,

        /// <summary>Seldom anything else.</summary>
        Centre,

        /// <summary>Also a state, initials or a unit.</summary>
        Spread,
        Other,
    }

    /// <summary>Whether the label starts or ends with a word for a statistic. It is quick, for every cell of a sheet comes here.</summary>
    public static bool Mentions(ReadOnlySpan<char> label)
    {
        if (label.Length is < 2 or > Longest)
            return false;
        int start = 0, end = label.Length;
        while (start < end && IsMark(label[start]))
            start++;
        while (start < end && IsMark(label[end - 1]))
            end--;
        int first = start, last = end;
        while (first < end && char.IsLetter(label[first]))
            first++;
        while (last > first && char.IsLetter(label[last - 1]))
            last--;

        // SD1 and 2SE are ids.
        return ((first == end || IsMark(label[first])) && Classify(label[start..first]) != Word.None)
            || (last > start && IsMark(label[last - 1]) && Classify(label[last..end]) != Word.None);
    }

    /// <summary>The first label that the column's labels alone show to be a summary's; null if there is none.</summary>
    /// <param name="rowsOf">How many rows have a label.</param>
    public static string? Find(List<string> labels, string column, Func<string, int> rowsOf)
    {
        var suspects = labels.FindAll(label => Mentions(label));
        if (suspects.Count == 0)
            return null;
        var others = labels.Except(suspects).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var spelled = labels.DistinctBy(Bare, StringComparer.OrdinalIgnoreCase).ToDictionary(Bare, StringComparer.OrdinalIgnoreCase);
        bool numbered = others.Count > 0 && others.All(NumberSyntax.IsNumber);
        bool counted = others.Count > 0 && others.All(label => char.IsAsciiDigit(label[^1]));
        bool withSpread = others.Count > 0 && suspects.Exists(label => Words(label).Any(word => Classify(word) == Word.Spread));
        return suspects.Find(label =>
        {
            string[] words = Words(label);
            string[] rest = Array.FindAll(words, word => Classify(word) == Word.None && !IsFiller(word, column));
            if (!words.Any(word => Classify(word) == Word.Centre))
                return numbered && rest.Length == 0;
            if (rest.Length == 0)
                return rowsOf(label) == 1 || counted || withSpread || (others.Count == 0 && rowsOf("") > rowsOf(label));
            return (spelled.TryGetValue(string.Concat(rest), out string? level) && rowsOf(level) > rowsOf(label))
                || (numbered && !label.Any(char.IsAsciiDigit) && words.Length <= 3);
        });

        string Bare(string label) => string.Concat(Words(label).Where(word => !IsFiller(word, column)));
    }

    public static string Remark(string column, IEnumerable<string> labels)
    {
        string[] named = [.. labels.Where(label => Mentions(label)).Take(5)];
        string? shared = named.SelectMany(Words).FirstOrDefault(word => Classify(word) != Word.None);
        string name = column.All(c => char.IsLetterOrDigit(c) || c is '_' or '.') && column is [not (>= '0' and <= '9'), ..]
            ? column
            : $"`{column}`";
        string condition = named.Length == 1 ? $"{name} != \"{named[0]}\""
            : named.Length < 5 ? $"!({name} %in% c(\"{string.Join("\", \"", named)}\"))"
            : $"!grepl(\"{shared}\", {name})";

        // The advice is meant to be pasted into a shell.
        string remedy = column == "" || condition.Any(c => c == '\'' || char.IsControl(c)) || named.Any(label => label.Contains('"'))
            ? "delete such rows, or leave them out with --where"
            : $"leave such rows out with --where '{condition}'";
        return $"suggests a row that sums up others, but it was read as data. If so, {remedy}.";
    }

    private static string[] Words(string label) => label.Split(Gaps, StringSplitOptions.RemoveEmptyEntries);

    private static bool IsMark(char c) => c is ' ' or '_' or '-' or ':' or '.' or ',' or '(' or ')' or '%' or '/' or '=' or '"';

    private static bool IsFiller(string word, string column) =>
        word.ToLowerInvariant() is "of" or "for" or "grand" or "sub" or "all" or "dev" or "standard"
        || word.Equals(column, StringComparison.OrdinalIgnoreCase);

    private static Word Classify(ReadOnlySpan<char> word)
    {
        if (word.Length is < 2 or > LongestWord)
            return Word.None;
        Span<char> lower = stackalloc char[LongestWord];
        for (int i = 0; i < word.Length; i++)
            lower[i] = (char)(word[i] | 0x20);
        return lower[..word.Length] switch
        {
            "total" or "totals" or "subtotal" or "sum" or "mean" or "means" or "average" or "averages" or "avg" or "median" or "overall"
                or "stdev" or "stddev" or "summe" or "gesamt" or "mittelwert" or "ergebnis" or "somme" or "moyenne" or "totale"
                or "totaal" or "gemiddelde" or "promedio" => Word.Centre,
            "sd" or "std" or "se" or "sem" or "cv" or "rsd" or "variance" or "deviation" => Word.Spread,
            "count" or "min" or "max" or "range" or "ave" => Word.Other,
            _ => Word.None,
        };
    }
}
