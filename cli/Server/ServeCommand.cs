using System.CommandLine;
using Varcomp.Services.Coordinator;
using Varcomp.Services.Design;
using Varcomp.Services.Estimation;
using Varcomp.Services.Hosting;
using Varcomp.Services.Inference;

namespace Varcomp.Cli.Server;

/// <summary><c>varcomp serve</c>: all four services in one process, or one of them as a member of a cluster.</summary>
internal static class ServeCommand
{
    public static Command Create()
    {
        var grpc = new Option<string>("--grpc") { HelpName = "HOST:PORT", Description = "Where to serve gRPC [default: 127.0.0.1:5001]" };
        var http = new Option<string>("--http") { HelpName = "HOST:PORT", Description = "Where to serve HTTP [default: 127.0.0.1:5000]" };
        var dataDir = new Option<string>("--data-dir") { HelpName = "DIR", Description = "Where to keep jobs [default: varcomp-data]" };
        var service = new Option<string>("--service") { Description = "Run only this service, as a member of a cluster" };
        service.AcceptOnlyFromAmong("coordinator", "design", "estimation", "inference");
        var command = new ExampleCommand("serve", "Run a server with a web page, which also takes jobs by gRPC and HTTP/JSON.",
            "serve", "serve --http 127.0.0.1:8080 --data-dir jobs") { grpc, http, dataDir, service };
        command.SetAction(given => Run(given.GetValue(service), given.GetValue(grpc), given.GetValue(http), given.GetValue(dataDir)));
        return command;
    }

    // A method of its own, so that no other command loads the server's assemblies. The host handles Ctrl-C.
    private static int Run(string? service, string? grpc, string? http, string? dataDir)
    {
        if (!ManagedBuild.IsRunning)
            throw ManagedBuild.TakeOver();
        ServiceModule[] modules = [new CoordinatorModule(), new DesignModule(), new EstimationModule(), new InferenceModule()];
        modules = Array.FindAll(modules, module => service is null || module.Name == service);
        var settings = ServerSettings.For(modules[0].Name).Override(grpc, http, dataDir);
        ServiceHost.RunAsync(settings, modules, CancellationToken.None).GetAwaiter().GetResult();
        return ExitCodes.Done;
    }
}
