namespace Varcomp.Tables.Cells;

/// <summary>The spellings of a missing value: the user's, or else the usual ones.</summary>
internal sealed class MissingValues
{
    // What programs write for a missing value. Case matters, for Na is sodium and Nan is a name.
    private static readonly string[] Written = ["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "<NA>", ".", "\\N", "#NULL!"];

    // Among numbers these can only mean missing, but among words each could be a real level.
    private static readonly string[] Typed = ["None", "missing", "n.a.", "#NA", "-", "--", "\u2013", "\u2014", "?"];

    private readonly string[]? stated;

    public MissingValues(IReadOnlyList<string>? stated)
    {
        if (stated is null)
            return;
        this.stated = new string[stated.Count];
        for (int i = 0; i < stated.Count; i++)
        {
            this.stated[i] = stated[i].Trim();
            if (NumberSyntax.TryParse(this.stated[i], '.', out double code) || NumberSyntax.TryParse(this.stated[i], ',', out code))
                Codes = [.. Codes ?? [], code];
        }
    }

    public bool AreStated => stated is not null;

    /// <summary>Whether the text would be missing but for a list that forgot it. An empty entry shows that this is meant.</summary>
    public bool IsForgotten(string text) =>
        stated is not null && IsAny(text, Written, StringComparison.Ordinal) && !IsAny("", stated, StringComparison.Ordinal);

    /// <summary>The stated spellings that are numbers, such as -999, which a file may also write as -999.0.</summary>
    public double[]? Codes { get; }

    public static bool LooksMissing(ReadOnlySpan<char> text) =>
        IsAny(text, Written, StringComparison.OrdinalIgnoreCase) || IsAny(text, Typed, StringComparison.OrdinalIgnoreCase);

    public bool AmongNumbers(ReadOnlySpan<char> text) => stated is null ? text.IsEmpty || LooksMissing(text) : AmongWords(text);

    public bool AmongWords(ReadOnlySpan<char> text) => text.IsEmpty || IsAny(text, stated ?? Written, StringComparison.Ordinal);

    private static bool IsAny(ReadOnlySpan<char> text, string[] spellings, StringComparison comparison)
    {
        foreach (string spelling in spellings)
        {
            if (text.Length == spelling.Length && text.Equals(spelling, comparison))
                return true;
        }

        return false;
    }
}
