using System.Net;
using System.Net.Sockets;
using Grpc.Health.V1;
using Grpc.Reflection.V1;
using Varcomp.Services.Design;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

public sealed class HostTests
{
    [Theory]
    [InlineData("Design", "DesignService")]
    [InlineData("Estimation", "EstimationService")]
    [InlineData("Inference", "InferenceService")]
    [InlineData("Coordinator", "DatasetService JobService StepService")]
    public async Task Each_service_runs_alone_with_health_metrics_and_reflection(string service, string apis)
    {
        using var folder = new TempFolder();
        using var host = new Child($"Varcomp.Services.{service}", Child.FreePorts, ("Varcomp__DataDir", folder.Path));
        using var api = await host.ConnectAsync();

        await api.HealthBecomesAsync("200 Healthy");
        await api.MetricsShowAsync("# TYPE");
        await Samples.EventuallyAsync(async () => Assert.Equal(
            HealthCheckResponse.Types.ServingStatus.Serving, (await new Health.HealthClient(api.Channel).CheckAsync(new())).Status));

        using var reflection = new ServerReflection.ServerReflectionClient(api.Channel).ServerReflectionInfo();
        var expected = apis.Split(' ').Select(name => $"varcomp.v1.{name}").ToList();
        await reflection.RequestStream.WriteAsync(new() { ListServices = "" });
        await reflection.RequestStream.WriteAsync(new() { FileContainingSymbol = expected[^1] });
        await reflection.RequestStream.CompleteAsync();
        var answers = await reflection.ResponseStream.ReadAllAsync().ToListAsync();
        var listed = answers[0].ListServicesResponse.Service.Select(found => found.Name);
        Assert.Equal(expected, listed.Where(name => name.StartsWith("varcomp", StringComparison.Ordinal)).Order());
        Assert.NotEmpty(answers[1].FileDescriptorResponse.FileDescriptorProto);
    }

    [Fact]
    public void The_default_addresses_are_loopback() => Assert.True(new Listeners(new ServerSettings()).AreLoopback);

    [Theory]
    [InlineData("localhost:80", "127.0.0.1:80")]
    [InlineData("[::1]:5001", "[::1]:5001")]
    public void An_address_is_a_host_and_a_port(string text, string expected) =>
        Assert.Equal(expected, new Listeners(new ServerSettings { Grpc = text }).Grpc.ToString());

    [Theory]
    [InlineData("5001")]
    [InlineData(":5001")]
    [InlineData("0:5001")]
    [InlineData("127.0.0.1")]
    [InlineData("127.0.0.1:70000")]
    [InlineData("http://127.0.0.1:5001")]
    public void A_bad_address_is_named(string text) =>
        Assert.Contains($"--http '{text}'", Assert.Throws<InputException>(() => new Listeners(new ServerSettings { Http = text })).Message);

    [Fact]
    public async Task A_port_in_use_is_named()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        var settings = new ServerSettings { Grpc = "127.0.0.1:0", Http = $"{taken.LocalEndpoint}" };

        var error = await Assert.ThrowsAsync<InputException>(() => ServiceHost.StartAsync(settings, [new DesignModule()], default));

        Assert.Equal($"Cannot listen on {taken.LocalEndpoint}: the port is in use. Choose another with --http HOST:PORT.", error.Message);
    }

    [Theory]
    [InlineData("MaxTries", "0")]
    [InlineData("LeaseSeconds", "long")]
    [InlineData("Concurency", "2")]
    public async Task A_bad_setting_stops_the_start(string name, string value)
    {
        using var host = new Child("Varcomp.Services.Design", Child.FreePorts, ($"Varcomp__{name}", value));

        var outcome = await host.ExitAsync();

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains(name, Assert.Single(outcome.Errors.TrimEnd().Split('\n')));
    }
}
