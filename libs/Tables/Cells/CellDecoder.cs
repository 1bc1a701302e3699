using System.Text;
using System.Text.Unicode;

namespace Varcomp.Tables.Cells;

/// <summary>Turns a field's bytes into text: UTF-8 where they are valid as such, else Windows-1252.</summary>
internal sealed class CellDecoder
{
    public bool UsedLegacyEncoding { get; private set; }

    /// <summary>Whether any cell was UTF-8 beyond ASCII.</summary>
    public bool UsedUtf8 { get; private set; }

    public static bool IsQuoted(ReadOnlySpan<byte> field) => Trim(field) is [(byte)'"', ..];

    /// <summary>The field without padding and enclosing quotes. Doubled quotes stay doubled.</summary>
    public static ReadOnlySpan<byte> Bare(ReadOnlySpan<byte> field)
    {
        field = Trim(field);
        return field is [(byte)'"', .., (byte)'"'] ? Trim(field[1..^1]) : field;
    }

    /// <summary>Drops spaces and the invisible marks of joined or pasted files from both ends, and makes no-break spaces plain.</summary>
    public static string Trim(string text) => text.Trim().Trim('\uFEFF').Trim('\u200B').Replace('\u00A0', ' ');

    /// <summary>The text as a column's name, which a formula must be able to spell on one line.</summary>
    public static string Name(string text) => Trim(text).Replace("\r\n", " ").Replace('\r', ' ').Replace('\n', ' ');

    /// <summary>What to say of the cells so far; null if all were UTF-8.</summary>
    public TableNote? Note(string name) => !UsedLegacyEncoding ? null
        : UsedUtf8 ? new("MIXED_ENCODING", true, $"{name}: some cells are UTF-8 and others were read as Windows-1252. " +
            "Check the labels, or use --encoding.")
        : new("ENCODING", false, $"{name}: the text was read as Windows-1252 (--encoding overrides this).");

    public string Verbatim(ReadOnlySpan<byte> bytes)
    {
        if (!Utf8.IsValid(bytes))
            return Legacy(bytes);
        string text = Encoding.UTF8.GetString(bytes);
        if (text.Length != bytes.Length)
            UsedUtf8 = true;
        return text;
    }

    /// <summary>The cell's text with its quoting undone and its padding kept.</summary>
    public string Padded(ReadOnlySpan<byte> field) => Trim(field) is [(byte)'"', .., (byte)'"'] quoted
        ? Verbatim(quoted[1..^1]).Replace("\"\"", "\"").Replace("\r\n", "\n").Replace('\r', '\n')
        : Verbatim(field);

    public string Name(ReadOnlySpan<byte> field) => Name(Padded(field));

    private static ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> field)
    {
        int start = 0, end = field.Length;
        while (start < end && field[start] is (byte)' ' or (byte)'\t')
            start++;
        while (start < end && field[end - 1] is (byte)' ' or (byte)'\t')
            end--;
        return field[start..end];
    }

    private string Legacy(ReadOnlySpan<byte> bytes)
    {
        UsedLegacyEncoding = true;
        return CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(bytes);
    }
}
