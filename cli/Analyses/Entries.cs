namespace Varcomp.Cli.Analyses;

/// <summary>
/// The entries of a flag's value. One in backticks, with its own backticks doubled, may hold commas, equals signs and outer spaces.
/// </summary>
internal static class Entries
{
    public static string[] List(string text)
    {
        List<string> entries = [];
        for (var start = 0; start <= text.Length;)
        {
            (var entry, start) = Next(text, start, ',');
            entries.Add(entry);
        }

        return [.. entries];
    }

    /// <summary>NAME=VALUE; null without an equals sign.</summary>
    public static (string Name, string Value)? Named(string text) =>
        Next(text, 0, '=') is var (name, next) && next <= text.Length ? (name, text[next..].Trim()) : null;

    /// <summary>A whole value as one entry.</summary>
    public static string One(string text) => Next(text, 0, '\0').Entry;

    private static (string Entry, int Next) Next(string text, int start, char separator)
    {
        int End(int from) => text.IndexOf(separator, from) is >= 0 and var found ? found : text.Length;

        if (text.AsSpan(start).TrimStart() is ['`', ..])
        {
            var open = text.IndexOf('`', start);
            var close = text.IndexOf('`', open + 1);
            while (close >= 0 && text.AsSpan(close) is ['`', '`', ..])
                close = text.IndexOf('`', close + 2);
            if (close >= 0 && text.AsSpan((close + 1)..End(close)).IsWhiteSpace())
                return (text[(open + 1)..close].Replace("``", "`"), End(close) + 1);
        }

        return (text[start..End(start)].Trim(), End(start) + 1);
    }
}
