using System.CommandLine;
using System.Globalization;

namespace Varcomp.Cli.Analyses;

/// <summary>
/// Adds flags to a command, each as a function that reads its value. Numbers are parsed here, for errors that name the flag.
/// </summary>
internal sealed class Flags(Command command)
{
    /// <summary>Empty when the flag is absent. An empty value is refused, as it is usually a shell variable that was never set.</summary>
    public Func<ParseResult, string> Text(string name, string value, string description, bool required = false)
    {
        var option = new Option<string>(name) { HelpName = value, Description = description, Required = required };
        command.Options.Add(option);
        return given => given.GetValue(option) is not "" and var text ? text ?? "" : throw new InputException($"{name} is empty.");
    }

    public Func<ParseResult, bool> Switch(string name, string description)
    {
        var option = new Option<bool>(name) { Description = description, Arity = ArgumentArity.Zero };
        command.Options.Add(option);
        return given => given.GetResult(option) is { Implicit: false };
    }

    /// <summary>A flag that may be repeated.</summary>
    public Func<ParseResult, string[]> Each(string name, string value, string description)
    {
        var option = new Option<string[]>(name) { HelpName = value, Description = description, CustomParser = Tokens };
        command.Options.Add(option);
        return given => given.GetResult(option) is { Implicit: false } found ? Tokens(found) : [];
    }

    /// <summary><see cref="Entries"/> between commas, from a flag that may be repeated.</summary>
    public Func<ParseResult, string[]> List(string name, string value, string description)
    {
        var each = Each(name, value, description);
        return given => each(given) is [_, ..] values ? Entries.List(string.Join(',', values)) : [];
    }

    public Func<ParseResult, double[]> Numbers(string name, string description)
    {
        var list = List(name, "A,B,...", description);
        return given => list(given) is [_, ..] values ? Array.ConvertAll(values, text => ParseNumber(name, text)) : [];
    }

    public Func<ParseResult, double?> Number(string name, string value, string description)
    {
        var text = Text(name, value, description);
        return given => text(given) is { Length: > 0 } found ? ParseNumber(name, found) : null;
    }

    public Func<ParseResult, int?> Count(string name, string description)
    {
        var text = Text(name, "N", description);
        return given => text(given) is not { Length: > 0 } found ? null
            : int.TryParse(found, NumberStyles.None, CultureInfo.InvariantCulture, out var count) ? count
            : throw new InputException($"{name} needs a whole number from 0 to {int.MaxValue}, not '{found}'.");
    }

    public static double ParseNumber(string flag, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : throw new InputException($"{flag} needs numbers written like 0.5, not '{text}'.");

    private static string[] Tokens(System.CommandLine.Parsing.SymbolResult found) => [.. found.Tokens.Select(token => token.Value)];
}
