using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;

namespace Varcomp.Benchmarks;

/// <summary>One finished process.</summary>
/// <param name="Megabytes">Its peak resident memory.</param>
internal sealed record Run(double Seconds, double Megabytes, string Output)
{
    /// <summary>A number in the first line of JSON, by a path such as "timing.fitSeconds".</summary>
    public double this[string path] =>
        path.Split('.').Aggregate(JsonNode.Parse(Output.Split('\n', 2)[0]), (node, name) => node?[name])?.GetValue<double>()
        ?? throw new InvalidOperationException($"The output has no {path}.");

    public static Run Of(string[] command, params (string Name, string Value)[] environment)
    {
        var clock = Stopwatch.StartNew();
        using var process = Start(["time", "--format", "%M", .. command], environment);
        var errors = process.StandardError.ReadToEndAsync();

        // Decoding megabytes of output is not the program's time.
        using var output = new MemoryStream();
        process.StandardOutput.BaseStream.CopyTo(output);
        process.WaitForExit();
        clock.Stop();
        return process.ExitCode == 0
            ? new Run(clock.Elapsed.TotalSeconds,
                double.Parse(errors.Result.Trim().Split('\n')[^1], CultureInfo.InvariantCulture) / 1024,
                Encoding.UTF8.GetString(output.ToArray()))
            : throw new InvalidOperationException($"{string.Join(' ', command)} failed:\n{errors.Result}");
    }

    public static Process Start(string[] command, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(command[0], command[1..]) { RedirectStandardOutput = true, RedirectStandardError = true };

        // These would hold OpenBLAS to older kernels than the processor's own.
        start.Environment.Remove("OPENBLAS_CORETYPE");
        start.Environment.Remove("OPENBLAS_L2_SIZE");
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            throw new InvalidOperationException(
                $"Cannot run {command[0]}: {error.Message} docs/reference/performance.md lists what to install.");
        }
    }
}
