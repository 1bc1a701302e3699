using System.Globalization;

namespace Varcomp.Models.Formulas;

internal enum TokenKind
{
    Name,
    QuotedName,
    Number,
    Text,
    Symbol,
    End,
}

internal sealed record Token(TokenKind Kind, string Text, int Position, double Value = 0)
{
    public bool Is(string symbol) => Kind == TokenKind.Symbol && Text == symbol;

    public override string ToString() => Kind == TokenKind.End ? "the end" : $"'{Text}'";
}

/// <summary>Splits a formula into tokens.</summary>
internal static class Lexer
{
    private const string Package = "splines::";

    private static readonly string[] Symbols =
        ["%in%", "||", "|", "&&", "&", "~", "+", "-", "*", "/", ":", "^", "(", ")", ",", "==", "!=", "<=", ">=", "<", ">", "=", "!"];

    public static List<Token> Tokens(SourceText source)
    {
        var text = source.Text;
        List<Token> tokens = [];
        for (var at = 0; at < text.Length;)
        {
            if (char.IsWhiteSpace(text[at]))
                at++;
            else
                tokens.Add(Next(source, ref at));
        }

        tokens.Add(new Token(TokenKind.End, "", text.Length));
        return tokens;
    }

    public static bool IsPlainName(string name) => name.Length > 0 && StartsName(name[0]) && NameEnd(name, 0) == name.Length;

    /// <summary>The end of the unsigned number that starts here; the start itself if there is none.</summary>
    public static int NumberEnd(string text, int start, out double value)
    {
        var end = start;
        while (end < text.Length && (char.IsAsciiDigit(text[end]) || text[end] == '.'))
            end++;
        var exponent = end + (end + 1 < text.Length && text[end + 1] is '+' or '-' ? 2 : 1);
        if (end > start && exponent < text.Length && text[end] is 'e' or 'E' && char.IsAsciiDigit(text[exponent]))
        {
            for (end = exponent; end < text.Length && char.IsAsciiDigit(text[end]);)
                end++;
        }

        var parsed = double.TryParse(text.AsSpan(start, end - start), NumberStyles.Float, CultureInfo.InvariantCulture, out value);
        return parsed && double.IsFinite(value) ? end : start;
    }

    private static Token Next(SourceText source, ref int at)
    {
        var (text, start) = (source.Text, at);
        if (text[start] is '`' or '"' or '\'')
        {
            at = text.IndexOf(text[start], start + 1) + 1;
            if (at == 0)
                throw source.Error(start, $"this {text[start]} is never closed");
            return new Token(text[start] == '`' ? TokenKind.QuotedName : TokenKind.Text, text[(start + 1)..(at - 1)], start);
        }

        if ((at = NumberEnd(text, start, out var value)) > start)
        {
            return NameEnd(text, at) == at
                ? new Token(TokenKind.Number, text[start..at], start, value)
                : throw source.Error(start, $"put a name that starts with a digit in backticks: `{text[start..NameEnd(text, at)]}`");
        }

        if (StartsName(text[start]))
        {
            at = NameEnd(text, text.AsSpan(start).StartsWith(Package, StringComparison.Ordinal) ? start + Package.Length : start);

            // A related term's group, such as animal[A].
            if (text.AsSpan(at) is ['[', _, ..] && NameEnd(text, at + 1) is var end && text.AsSpan(end) is [']', ..]
                && StartsName(text[at + 1]))
                at = end + 1;
            return new Token(TokenKind.Name, text[start..at], start);
        }

        foreach (var symbol in Symbols)
        {
            if (string.CompareOrdinal(text, start, symbol, 0, symbol.Length) == 0)
                return new Token(TokenKind.Symbol, text[start..(at = start + symbol.Length)], start);
        }

        throw source.Error(start, $"unexpected '{text[start]}': it is no operator here, and a name with odd characters needs `backticks`");
    }

    private static bool StartsName(char c) => char.IsLetter(c) || c is '.' or '_';

    private static int NameEnd(string text, int at)
    {
        while (at < text.Length && (StartsName(text[at]) || char.IsDigit(text[at])
            || char.GetUnicodeCategory(text[at]) == UnicodeCategory.NonSpacingMark))
            at++;
        return at;
    }
}
