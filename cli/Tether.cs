namespace Varcomp.Cli;

/// <summary>
/// Lets the program that started the command cancel it through standard input. Unlike a signal that works on every system, and
/// also when the program dies.
/// </summary>
internal static class Tether
{
    private static volatile Action? _cancel;

    /// <summary>From now on a byte on standard input, or its end, does what Ctrl-C does.</summary>
    public static void Hold() => new Thread(() =>
    {
        using var input = Console.OpenStandardInput();
        input.ReadByte();
        if (_cancel is { } cancel)
            cancel();
        else
            Environment.Exit(ExitCodes.Interrupted);
    })
    { IsBackground = true }.Start();

    /// <summary>For work that must be cancelled elsewhere before the process ends.</summary>
    public static CancellationToken Defer()
    {
        var source = new CancellationTokenSource();
        _cancel = source.Cancel;
        return source.Token;
    }
}
