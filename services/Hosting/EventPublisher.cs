using System.Net.Mime;
using Google.Protobuf;
using MassTransit;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Services.Hosting;

internal interface IEventPublisher
{
    /// <summary>Returns when the broker has confirmed the message.</summary>
    Task PublishAsync(JobEnded message, CancellationToken cancellation);
}

/// <summary>Publishes on RabbitMQ for subscribers in any language: the API's JSON, without MassTransit's envelope.</summary>
internal sealed class EventPublisher(IBus bus) : IEventPublisher
{
    public const string Exchange = "varcomp-events";

    private static readonly Uri Address = new($"exchange:{Exchange}?type=topic");
    private static readonly PlainJson Json = new();

    public async Task PublishAsync(JobEnded message, CancellationToken cancellation)
    {
        var endpoint = await bus.GetSendEndpoint(Address);
        await endpoint.Send(
            message,
            context =>
            {
                (context.Serializer, context.MessageId) = (Json, Guid.Parse(message.JobId));
                context.SetRoutingKey($"job.ended.{message.State.ToWord()}");
            },
            cancellation);
    }

    private sealed class PlainJson : IMessageSerializer
    {
        private readonly JsonFormatter formatter = new(new JsonFormatter.Settings(formatDefaultValues: true));

        public ContentType ContentType { get; } = new(MediaTypeNames.Application.Json);

        public MessageBody GetMessageBody<T>(SendContext<T> context)
            where T : class => new StringMessageBody(formatter.Format((IMessage)context.Message));
    }
}
