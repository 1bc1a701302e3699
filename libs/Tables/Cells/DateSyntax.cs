using System.Globalization;

namespace Varcomp.Tables.Cells;

/// <summary>The ways in which people write a date, perhaps with a weekday before it and a time after it.</summary>
internal static class DateSyntax
{
    private const int Longest = 60, DaysTo1970 = 719_162;

    /// <summary>Days since 1970, with the time as a fraction; NaN if the text is no date in this order.</summary>
    /// <param name="order">Matters only where neither a month's name nor a leading year of four digits settles it.</param>
    public static double Parse(string text, DateOrder order)
    {
        if (text.Length is < 6 or > Longest)
            return double.NaN;
        int end = text.IndexOf(':');
        double time = 0;
        if (end >= 0)
        {
            while (end > 0 && char.IsAsciiDigit(text[end - 1]))
                end--;
            time = Time(text[end..]);
            text = text[..end].TrimEnd('T', ' ', ',');
        }

        return time + Parts(text) switch
        {
            [{ Length: 8 } packed] => Day(packed[..4], packed[4..6], packed[6..]),
            [{ Length: 4 } year, var month, var day] when IsDigits(year) => Day(year, month, day),
            [var month, var day, var year] when !IsDigits(month) => Day(year, month, day),
            [var day, var month, var year] when !IsDigits(month) => Day(year, month, day),
            [var first, var second, var third] when third.Length == 4 || text.Length == 8 || text.Contains('/') => order switch
            {
                DateOrder.DayFirst => Day(third, second, first),
                DateOrder.MonthFirst => Day(third, first, second),
                _ => Day(first, second, third),
            },
            [var month, { Length: 4 } year] when !IsDigits(month) => Day(year, month, "1"),
            _ => double.NaN,
        };
    }

    /// <summary>
    /// A date whose day and month a spreadsheet has probably swapped; null if there is no sign of that. One that expects the other order
    /// converts just the dates that it can misread, and leaves the rest as text.
    /// </summary>
    public static string? FindSwapped(List<string> labels)
    {
        string? swapped = null;
        bool hasText = false;
        foreach (string label in labels)
        {
            bool isConverted = label is [_, _, _, _, '-', _, _, '-', _, _, ..];
            string reversed = isConverted ? $"{label[..5]}{label[8..10]}-{label[5..7]}" : label;
            if (isConverted ? double.IsNaN(Parse(reversed, DateOrder.DayFirst))
                : double.IsNaN(Parse(label, DateOrder.DayFirst)) == double.IsNaN(Parse(label, DateOrder.MonthFirst)))
                return null;
            hasText |= !isConverted;
            swapped ??= isConverted && !label.StartsWith(reversed, StringComparison.Ordinal) ? label : null;
        }

        return hasText ? swapped : null;
    }

    private static double Time(string text) =>
        DateTimeOffset.TryParse($"1970-01-01 {text}", CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? (time - DateTimeOffset.UnixEpoch).TotalDays
            : double.NaN;

    // The runs of digits and of letters, less a weekday and the likes of "th". Empty if anything else is between them.
    private static List<string> Parts(string text)
    {
        List<string> parts = [];
        for (int start = 0, end; start < text.Length; start = end)
        {
            end = start + 1;
            if (text[start] is ' ' or '-' or '/' or '.' or ',')
                continue;
            if (!char.IsAsciiLetterOrDigit(text[start]))
                return [];
            while (end < text.Length && char.IsAsciiLetterOrDigit(text[end])
                && char.IsAsciiDigit(text[end]) == char.IsAsciiDigit(text[start]))
                end++;
            string part = text[start..end];
            bool idle = parts.Count == 0
                ? Named(part, DateTimeFormatInfo.InvariantInfo.DayNames) > 0
                : part is "st" or "nd" or "rd" or "th" or "of";
            if (!idle)
                parts.Add(part);
        }

        return parts;
    }

    private static double Day(string year, string month, string day)
    {
        if (year.Length is not (2 or 4) || day.Length > 2 || !IsDigits(year) || !IsDigits(day) || (IsDigits(month) && month.Length > 2))
            return double.NaN;
        int y = Number(year), d = Number(day);
        int m = IsDigits(month) ? Number(month) : Named(month, DateTimeFormatInfo.InvariantInfo.MonthNames);

        // The century of a short year is that of POSIX and R.
        y += year.Length == 4 ? 0 : y < 69 ? 2000 : 1900;
        return y > 0 && m is >= 1 and <= 12 && d >= 1 && d <= DateTime.DaysInMonth(y, m)
            ? new DateOnly(y, m, d).DayNumber - DaysTo1970
            : double.NaN;
    }

    private static int Named(string word, string[] names) =>
        word.Length < 3 || IsDigits(word)
            ? 0
            : 1 + Array.FindIndex(names, name => name.StartsWith(word, StringComparison.OrdinalIgnoreCase));

    private static bool IsDigits(string part) => char.IsAsciiDigit(part[0]);

    private static int Number(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);
}
