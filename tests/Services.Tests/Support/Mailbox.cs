using System.Threading.Channels;
using MassTransit;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests.Support;

/// <summary>Takes a stage's messages off the bus, so that the test can play the worker.</summary>
internal sealed class Mailbox(string stage) : ServiceModule
{
    private readonly Channel<StepReady> messages = Channel.CreateUnbounded<StepReady>();

    public override string Name => stage;

    public Task<StepReady> NextAsync() => messages.Reader.ReadAsync().AsTask().WaitAsync(Samples.Patience);

    public override void AddConsumers(IBusFactoryConfigurator bus, IServiceProvider services) => bus.Receive(
        stage, queue => queue.Handler<StepReady>(context => messages.Writer.WriteAsync(context.Message).AsTask()));

    public override void AddServices(IServiceCollection services)
    {
    }

    public override void MapEndpoints(WebApplication app)
    {
    }
}
