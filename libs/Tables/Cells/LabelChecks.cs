using System.Text;

namespace Varcomp.Tables.Cells;

/// <summary>Signs that a factor's levels are not what its author meant.</summary>
internal static class LabelChecks
{
    private const int ManyLevels = 20, FullWidthOffset = 0xFEE0;

    /// <summary>The first two labels that differ only by case, spaces, a full stop, idle zeros or Unicode form; else empty.</summary>
    public static string[] FindAlike(List<string> labels)
    {
        if (labels.TrueForAll(IsPlainInteger))
            return [];
        var seen = new Dictionary<string, string>(labels.Count, StringComparer.OrdinalIgnoreCase);
        foreach (string label in labels)
        {
            string essence = Essence(label);
            if (!seen.TryAdd(essence, label))
                return [seen[essence], label];
        }

        return FindAccentsAlike(labels);
    }

    /// <summary>Whether there are many levels and most are a number with a unit or symbol, such as 12 mg, 5% or $3.</summary>
    public static bool AreQuantities(List<string> labels) =>
        labels.Count >= ManyLevels && 2 * labels.FindAll(IsQuantity).Count > labels.Count;

    /// <summary>Whether it says "as above".</summary>
    public static bool IsDitto(string label) => label is "\"" or "\"\"" or "''" or ",," or "\u3003" or "\u201C" or "\u201D" or "\u201E"
        or "\u2033" or "\u2019\u2019" or "-\"-" or "- \" -" or "-''-" or "-||-" or "-do-" or "do." or "dto." or "ditto"
        or "Ditto" or "DITTO"
        or "idem" or "as above" or "As above" or "same as above" or "Same as above";

    /// <summary>Whether it has the form of 1.23457E+11: at least 12 digits, of which only the first five or more are written.</summary>
    public static bool IsRoundedId(string label) =>
        label is [>= '1' and <= '9', '.' or ',', _, _, _, _, .., 'E' or 'e', '+', _, _]
        && int.TryParse(label.AsSpan(label.Length - 2), out int exponent) && exponent > Math.Max(10, label.Length - 6);

    // An accent is part of its letter or, as macOS may write it, a character after it. The runtime's invariant mode has no
    // tables to join the two, so any accented letter matches any other here.
    private static string[] FindAccentsAlike(List<string> labels)
    {
        var split = new Dictionary<string, string>();
        foreach (string label in labels.FindAll(HasSplitAccent))
            split.TryAdd(Outline(label), label);
        string? joined = split.Count == 0 ? null : labels.Find(label => !HasSplitAccent(label) && split.ContainsKey(Outline(label)));
        return joined is null ? [] : [joined, split[Outline(joined)]];

        static bool HasSplitAccent(string label) => label.AsSpan().ContainsAnyInRange('\u0300', '\u036F');

        static string Outline(string label)
        {
            var outline = new StringBuilder();
            foreach (char c in label)
            {
                outline.Length -= c is >= '\u0300' and <= '\u036F' && outline.Length > 0 ? 1 : 0;
                outline.Append(char.IsAscii(c) ? c : '\0');
            }

            return outline.ToString();
        }
    }

    private static bool IsPlainInteger(string label)
    {
        foreach (char c in label)
        {
            if (c is < '0' or > '9')
                return false;
        }

        return label is not ['0', _, ..];
    }

    private static string Essence(string label)
    {
        string essence = string.Concat(label.Split((char[]?)null));
        if (!Ascii.IsValid(essence))
            essence = string.Concat(essence.Select(c => c is >= '\uFF01' and <= '\uFF5E' ? (char)(c - FullWidthOffset) : c));
        if (!NumberSyntax.IsNumber(essence))
            return essence.TrimEnd('.');

        // 1.1 and 1.10 are often two sections or versions, so only a fraction that is all zeros is idle.
        string trimmed = essence.TrimEnd('0');
        return (trimmed.EndsWith('.') ? trimmed[..^1] : essence).TrimStart('0');
    }

    public static bool IsQuantity(string label)
    {
        int start = 0, end = label.Length;
        while (start < end && !char.IsLetterOrDigit(label[start]))
            start++;
        while (start < end && !char.IsAsciiDigit(label[end - 1]))
            end--;
        return NumberSyntax.IsNumber(label[start..end]);
    }
}
