namespace Varcomp.Tables;

/// <summary>Shows a file's text in a message: quoted, short, and without characters that a terminal would obey.</summary>
internal static class Quote
{
    private const int Longest = 60;

    /// <summary>As the value of a flag: quoted only if need be.</summary>
    public static string ForShell(string text) =>
        text.Length > 0 && text.All(c => char.IsLetterOrDigit(c) || c is '_' or '.') ? text : Of(text);

    public static string Of(string text)
    {
        int length = text.Length <= Longest ? text.Length : char.IsLowSurrogate(text[Longest]) ? Longest - 1 : Longest;
        char[] shown = text.ToCharArray(0, length);
        for (int i = 0; i < shown.Length; i++)
        {
            if (char.IsControl(shown[i]))
                shown[i] = ' ';
        }

        return $"'{new string(shown)}{(length < text.Length ? "..." : "")}'";
    }
}
