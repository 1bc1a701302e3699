using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Varcomp.Services.Tests.Support;

/// <summary>One of the product's executables as a real process. Disposing kills it if it still runs.</summary>
internal sealed partial class Child : IDisposable
{
    public const string Cli = "varcomp";

    private readonly Process process;
    private readonly StringBuilder errors = new();

    public Child(string assembly, IEnumerable<string> args, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, $"{assembly}.dll"), .. args])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        process = Process.Start(start)!;
    }

    public bool HasExited => process.HasExited;

    public static string[] FreePorts => ["--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0"];

    public static async Task<Outcome> RunAsync(params string[] args)
    {
        using var child = new Child(Cli, args);
        return await child.ExitAsync();
    }

    /// <summary>Waits for a server to print its addresses, and connects.</summary>
    public async Task<Api> ConnectAsync()
    {
        async Task<Uri> NextAsync() => await process.StandardOutput.ReadLineAsync().WaitAsync(Samples.Patience) is { } line
            ? new Uri(line.Split(' ')[^1])
            : throw new InvalidOperationException($"The server did not start: {(await ExitAsync()).Errors}");
        return new Api(await NextAsync(), await NextAsync());
    }

    public async Task WaitForErrorLineAsync(string text)
    {
        while (await process.StandardError.ReadLineAsync().WaitAsync(Samples.Patience) is { } line)
        {
            errors.AppendLine(line);
            if (line.Contains(text, StringComparison.Ordinal))
                return;
        }

        Assert.Fail($"The process never printed '{text}':\n{errors}");
    }

    public async Task<Outcome> ExitAsync()
    {
        var (output, rest) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync().WaitAsync(Samples.Patience);
        return new(process.ExitCode, await output, errors + await rest);
    }

    /// <summary>Sends SIGTERM, which the product treats as Ctrl-C. SIGINT itself is ignored under a background shell job.</summary>
    public void Terminate() => Signal("TERM");

    public void Signal(string name)
    {
        using var kill = Process.Start("sh", ["-c", $"kill -{name} \"$0\"", process.Id.ToString(CultureInfo.InvariantCulture)]);
        kill.WaitForExit();
    }

    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }

    [GeneratedRegex(@"^(queued|running: .*|estimation, iteration .*|\[[# ]+\] .*)\n", RegexOptions.Multiline)]
    private static partial Regex ProgressLine();

    public sealed record Outcome(int ExitCode, string Output, string Errors)
    {
        /// <summary>Without the lines that a command prints only when it is slow.</summary>
        public Outcome WithoutProgress() => this with { Errors = ProgressLine().Replace(Errors, "") };
    }
}
