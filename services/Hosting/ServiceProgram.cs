using System.CommandLine;
using System.Runtime.CompilerServices;
using Varcomp.Services.Hosting.Workers;

namespace Varcomp.Services.Hosting;

/// <summary>The command line of a service that runs as a process of its own.</summary>
internal static class ServiceProgram
{
    private const int BadUsage = 2;

    // The command's native build takes in the entry point of every assembly that it uses. This test keeps the servers out of it.
    public static Task<int> RunAsync(string[] args, ServiceModule module) =>
        RuntimeFeature.IsDynamicCodeSupported ? ServeAsync(args, module) : throw new PlatformNotSupportedException();

    private static async Task<int> ServeAsync(string[] args, ServiceModule module)
    {
        var defaults = ServerSettings.For(module.Name);
        var grpc = new Option<string>("--grpc") { Description = $"HOST:PORT for gRPC [default: {defaults.Grpc}]" };
        var http = new Option<string>("--http") { Description = $"HOST:PORT for HTTP [default: {defaults.Http}]" };
        var dataDir = new Option<string>("--data-dir") { Description = $"The folder for datasets and jobs [default: {defaults.DataDir}]" };
        var command = new RootCommand($"The varcomp {module.Name} service.") { grpc, http };
        if (module is not WorkerModule)
            command.Add(dataDir);
        command.SetAction((given, cancellation) =>
            ServiceHost.RunAsync(
                defaults.Override(given.GetValue(grpc), given.GetValue(http), given.GetValue(dataDir)), [module], cancellation));

        var parsed = command.Parse(args);
        try
        {
            // The host handles Ctrl-C and SIGTERM itself, and takes the time that it needs to hand work back.
            var exit = await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
            return parsed.Errors.Count > 0 ? BadUsage : exit;
        }
        catch (InputException error)
        {
            await Console.Error.WriteLineAsync($"error: {error.Message}");
            return BadUsage;
        }
    }
}
