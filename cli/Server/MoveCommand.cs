using System.CommandLine;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;

namespace Varcomp.Cli.Server;

/// <summary><c>varcomp move-artifacts</c>: takes a stopped server from its data folder to a bucket.</summary>
internal static class MoveCommand
{
    public static Command Create()
    {
        var dataDir = new Option<string>("--data-dir") { HelpName = "DIR", Description = "The server's folder [default: varcomp-data]" };
        var command = new ExampleCommand(
            "move-artifacts", "Move a stopped server's datasets and results into the bucket that Varcomp__ArtifactStore names.",
            "move-artifacts --data-dir jobs") { dataDir };
        command.SetAction(given => Run(given.GetValue(dataDir)));
        return command;
    }

    // A method of its own, so that no other command loads the server's assemblies.
    private static int Run(string? dataDir)
    {
        if (!ManagedBuild.IsRunning)
            throw ManagedBuild.TakeOver();
        var settings = new ServerSettings().Override(null, null, dataDir);
        Console.WriteLine(ArtifactMove.RunAsync(settings, warning => Terminal.Tell($"warning: {warning}\n")).GetAwaiter().GetResult());
        return ExitCodes.Done;
    }
}
