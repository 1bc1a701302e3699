using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Trace;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Tests;

public sealed class TelemetryTests
{
    [Fact]
    public async Task One_trace_spans_a_job_across_gRPC_and_the_bus()
    {
        await using var server = await TestServer.StartAsync();
        using var recorder = new Recorder();
        server.Services.GetRequiredService<TracerProvider>().AddProcessor(recorder);
        var dataset = await server.Api.UploadAsync(Samples.SleepStudy);
        var (trace, caller) = (ActivityTraceId.CreateRandom(), ActivitySpanId.CreateRandom());

        Job job;
        using (new Activity("caller").SetParentId(trace, caller, ActivityTraceFlags.Recorded).Start())
            job = (await server.Api.Jobs.CreateJobAsync(new() { DatasetId = dataset.Id, Analysis = Samples.Fit() })).Job;
        await server.Api.WaitAsync(job);

        Assert.Equal(trace.ToString(), job.TraceId);
        Dictionary<ActivitySpanId, Activity> spans = [];
        List<Activity> Ancestry(Activity span) =>
            spans.TryGetValue(span.ParentSpanId, out var parent) ? [span, .. Ancestry(parent)] : [span];

        // The last step's spans end after the job does. Until then, those that have ended are not one tree.
        await Samples.UntilAsync(() =>
        {
            spans = recorder.Ended.Where(span => span.TraceId == trace).ToDictionary(span => span.SpanId);
            var roots = spans.Values.Select(span => Ancestry(span)[^1]).Distinct();
            return Task.FromResult(roots.Count() == 1 && spans.Values.Count(span => IsServed(span, "FinishStep")) >= 3);
        });
        foreach (var stage in new[] { "design", "estimation", "inference" })
        {
            var chain = Ancestry(Assert.Single(spans.Values, span => span.DisplayName == stage));
            Assert.Contains(chain, span => span.Source.Name == "MassTransit");
            Assert.Contains(chain, span => IsServed(span, "CreateJob"));
        }
    }

    [Fact]
    public async Task Metrics_count_jobs_and_stages()
    {
        await using var server = await TestServer.StartAsync();
        await server.Api.RunAsync();

        await server.Api.MetricsShowAsync("""varcomp_jobs_ended_total\{.*state="succeeded".*\} 1\s""");
        await server.Api.MetricsShowAsync("""varcomp_stage_duration_seconds_count\{.*stage="estimation".*\} 1\s""");
    }

    [UnixFact]
    public async Task Traces_metrics_and_logs_are_exported_by_OTLP()
    {
        var collector = new Collector();
        await using var host = await ServiceHost.StartAsync(new() { Grpc = "127.0.0.1:0", Http = "127.0.0.1:0" }, [collector], default);
        using var folder = new TempFolder();
        using var serve = new Child(
            Child.Cli, ["serve", .. Child.FreePorts, "--data-dir", folder.Path], ("no_proxy", "127.0.0.1"),
            ("OTEL_EXPORTER_OTLP_ENDPOINT", $"{host.HttpUrl}"), ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
            ("OTEL_BSP_SCHEDULE_DELAY", "100"), ("OTEL_BLRP_SCHEDULE_DELAY", "100"), ("OTEL_METRIC_EXPORT_INTERVAL", "500"),
            ("OTEL_EXPORTER_OTLP_TIMEOUT", $"{Samples.Patience.TotalMilliseconds}"));
        using var api = await serve.ConnectAsync();
        // The hosts in this process export nothing, and would pass on a trace that is not to be recorded.
        using var caller = new Activity("caller") { ActivityTraceFlags = ActivityTraceFlags.Recorded }.Start();
        var job = await api.RunAsync();

        var trace = Encoding.Latin1.GetString(Convert.FromHexString(job.TraceId));
        foreach (var (signal, mark) in new[] { ("traces", trace), ("metrics", "varcomp.queue.wait"), ("logs", job.Id) })
        {
            await Samples.EventuallyAsync(() =>
                Assert.Contains(mark, collector.Received.GetValueOrDefault(signal), StringComparison.Ordinal));
        }
    }

    private static bool IsServed(Activity span, string method) =>
        span.Kind == ActivityKind.Server && span.DisplayName.EndsWith(method, StringComparison.Ordinal);

    /// <summary>Keeps the bytes of each signal, one character a byte.</summary>
    private sealed class Collector : ServiceModule
    {
        public ConcurrentDictionary<string, string> Received { get; } = [];

        public override string Name => "collector";

        public override void AddServices(IServiceCollection services)
        {
        }

        public override void MapEndpoints(WebApplication app) => app.MapPost("/v1/{signal}", async (string signal, Stream body) =>
        {
            using var reader = new StreamReader(body, Encoding.Latin1);
            var bytes = await reader.ReadToEndAsync();
            Received.AddOrUpdate(signal, bytes, (_, earlier) => earlier + bytes);
        });
    }

    private sealed class Recorder : BaseProcessor<Activity>
    {
        public ConcurrentQueue<Activity> Ended { get; } = [];

        public override void OnEnd(Activity data) => Ended.Enqueue(data);
    }
}
