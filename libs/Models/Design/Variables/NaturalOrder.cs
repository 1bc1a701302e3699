using System.Globalization;

namespace Varcomp.Models.Design;

/// <summary>Orders labels with the numbers inside them by value, so that Week 2 comes before Week 12 and Day -7 before Day 1.</summary>
internal static class NaturalOrder
{
    public static int Compare(string first, string second)
    {
        for (int i = 0, j = 0; i < first.Length && j < second.Length;)
        {
            var (length, otherLength) = (NumberAt(first, i), NumberAt(second, j));
            var order = length > 0 && otherLength > 0
                ? Value(first.AsSpan(i, length)).CompareTo(Value(second.AsSpan(j, otherLength)))
                : first[i].CompareTo(second[j]);
            if (order != 0)
                return order;
            (i, j) = (i + Math.Max(1, length), j + Math.Max(1, otherLength));
        }

        return string.CompareOrdinal(first, second);
    }

    /// <summary>A label with each number replaced by #, and its first number if it has any.</summary>
    public static (string Words, double? Number) Split(string label)
    {
        var (words, number) = ("", (double?)null);
        for (int i = 0, length; i < label.Length; i += Math.Max(1, length))
        {
            length = NumberAt(label, i);
            (words, number) = (words + (length > 0 ? '#' : label[i]), number ?? (length > 0 ? Value(label.AsSpan(i, length)) : null));
        }

        return (words, number);
    }

    private static double Value(ReadOnlySpan<char> number) => double.Parse(number, CultureInfo.InvariantCulture);

    // The length of the number that starts here. A hyphen after a letter or a digit only separates.
    private static int NumberAt(string label, int start)
    {
        var first = label[start] == '-' && (start == 0 || !char.IsLetterOrDigit(label[start - 1])) ? start + 1 : start;
        var end = Digits(label, first);
        if (end > first && end + 1 < label.Length && label[end] == '.' && Digits(label, end + 1) is var fraction && fraction > end + 1)
            end = fraction;
        return end > first ? end - start : 0;
    }

    private static int Digits(string label, int start)
    {
        while (start < label.Length && char.IsAsciiDigit(label[start]))
            start++;
        return start;
    }
}
