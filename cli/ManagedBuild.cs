using System.CommandLine;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Varcomp.Cli;

/// <summary>
/// A native build of the command holds the analyses alone. It hands servers, the network and saved models to the managed build beside it.
/// </summary>
internal static class ManagedBuild
{
    /// <summary>A constant to the native compiler, which leaves out the code that this guards.</summary>
    [FeatureSwitchDefinition("System.Runtime.CompilerServices.RuntimeFeature.IsDynamicCodeSupported")]
    public static bool IsRunning => RuntimeFeature.IsDynamicCodeSupported;

    /// <summary>Whether an analysis will come to need it, by when it may have read from a pipe.</summary>
    public static bool IsNeeded(ParseResult given) =>
        given.Tokens.Any(token => token.Value is "--server" or "--save" or "--model"
            || token.Value.Contains("s3://", StringComparison.OrdinalIgnoreCase));

    /// <summary>Starts this command line again there, in the same process, so that signals and streams need no passing on.</summary>
    /// <returns>Only if that fails, the reason.</returns>
    public static IOException TakeOver()
    {
        var path = Path.Combine(AppContext.BaseDirectory, "varcomp-managed");
        string[] words = [path, .. Environment.GetCommandLineArgs().AsSpan(1)];
        nint[] arguments = [.. Array.ConvertAll(words, Marshal.StringToCoTaskMemUTF8), 0];
        _ = Execute(arguments[0], arguments);
        return new IOException($"Cannot start {path}: {Marshal.GetLastPInvokeErrorMessage()}. Install varcomp again.");
    }

    [DllImport("libc", EntryPoint = "execv", SetLastError = true)]
    private static extern int Execute(nint path, nint[] arguments);
}
