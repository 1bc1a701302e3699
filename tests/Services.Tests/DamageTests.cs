using Google.Protobuf;
using Google.Rpc;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Varcomp.Services.Hosting;
using Status = Google.Rpc.Status;

namespace Varcomp.Services.Tests;

/// <summary>Bytes that are not what was stored or sent never become numbers.</summary>
public sealed class DamageTests
{
    // Blank lines make it too large to travel with a claim.
    private static readonly byte[] Large = [.. Samples.SleepStudy, .. Enumerable.Repeat((byte)'\n', 70_000)];

    [Fact]
    public async Task A_damaged_dataset_fails_its_jobs_until_any_caller_uploads_it_again()
    {
        Dictionary<string, string> keys = new() { ["lab"] = "the-key-of-the-lab", ["plant"] = "the-key-of-the-plant" };
        await using var server = await TestServer.StartAsync(settings => settings with { ApiKeys = keys });
        using var lab = server.Connect(keys["lab"]);
        using var plant = server.Connect(keys["plant"]);
        Action<string>[] harms = [ChangeADigit, path => File.WriteAllBytes(path, File.ReadAllBytes(path)[..1000]), File.Delete];

        foreach (var (data, harm) in new[] { Samples.SleepStudy, Large }.SelectMany(data => harms.Select(harm => (data, harm))))
        {
            var request = new CreateJobRequest { DatasetId = (await lab.UploadAsync(data)).Id, Analysis = Samples.Fit() };
            async Task<Job> RunAsync() => await lab.WaitAsync((await lab.Jobs.CreateJobAsync(request)).Job);
            harm(server.PathOf(request.DatasetId));

            AssertLost("DATASET_DAMAGED", "Upload the file again", (await RunAsync()).Error);
            await Api.RefusedAsync(StatusCode.DataLoss, async () => await lab.Datasets.GetDatasetAsync(new() { Id = request.DatasetId }));
            await plant.UploadAsync(data);
            Assert.Equal(Samples.InProcess(Samples.Fit(), data), (await RunAsync()).Result.Untimed());
        }
    }

    [Fact]
    public async Task A_job_whose_result_is_damaged_or_gone_says_so_and_can_be_deleted()
    {
        var large = new Result { Design = new() { Formula = new string('1', 100_000) } };
        await using var server = await TestServer.StartAsync(new ScriptedStage(Stages.Design, (_, _) => large));
        var job = await server.Api.RunAsync();
        await server.CountBlobsAsync();
        await Samples.EventuallyAsync(() => Assert.Equal(2, server.StoredFiles.Count()));
        var path = server.PathOf(server.StoredFiles.Single(id => id != job.DatasetId));

        foreach (var (harm, word) in new (Action<string>, string)[] { (ChangeADigit, "damaged"), (File.Delete, "missing") })
        {
            harm(path);
            var error = await Api.RefusedAsync(StatusCode.DataLoss, async () => await server.Api.Jobs.GetJobAsync(new() { Id = job.Id }));
            AssertLost("OUTPUT_DAMAGED", $"Job {job.Id} succeeded, but its stored result is {word}", error.GetRpcStatus()!);
        }

        var shown = await Child.RunAsync("jobs", "show", job.Id, "--server", server.Api.Url);
        Assert.Equal((1, true), (shown.ExitCode, shown.Errors.Contains("result is missing")));
        await server.Api.Jobs.DeleteJobAsync(new() { Id = job.Id });
    }

    [Fact]
    public async Task A_damaged_model_in_the_database_is_neither_sent_nor_used_and_a_new_fit_repairs_it()
    {
        await using var server = await TestServer.StartAsync();
        var fit = await server.Api.RunAsync();
        var predict = new Analysis { Predict = new() { JobId = fit.Id } };
        server.Execute("UPDATE Blobs SET Data = substr(Data, 2) WHERE Id IN (SELECT ArtifactId FROM JobArtifacts)");

        using var model = server.Api.Jobs.ReadModel(new() { Id = fit.Id });
        await Api.RefusedAsync(StatusCode.DataLoss, () => model.ResponseStream.MoveNext());
        AssertLost("OUTPUT_DAMAGED", "Run the job again", (await server.Api.RunAsync(predict)).Error);

        await server.Api.RunAsync();
        Assert.Equal(180, (await server.Api.RunAsync(predict)).Result.Prediction.Rows.Count);
    }

    [Fact]
    public async Task A_part_of_the_result_that_is_damaged_while_the_job_runs_fails_it()
    {
        TestServer? running = null;
        await using var server = running = await TestServer.StartAsync(new ScriptedStage(Stages.Inference, (_, _) =>
        {
            running!.Execute("UPDATE Blobs SET Data = substr(Data, 1, length(Data) - 1)");
            return new();
        }));

        AssertLost("OUTPUT_DAMAGED", "'result'", (await server.Api.RunAsync()).Error);
    }

    [Theory]
    [InlineData(typeof(ReadInputResponse))]
    [InlineData(typeof(CompleteStepRequest))]
    public async Task Bytes_that_change_on_the_way_are_sent_again_and_fail_the_job_if_they_always_do(Type message)
    {
        var network = new Garbler(message) { Times = 1 };
        await using var server = await TestServer.StartAsync(network);

        Assert.Equal(Samples.InProcess(Samples.Fit(), Large), (await server.Api.RunAsync(data: Large)).Result.Untimed());
        Assert.Equal(0, network.Times);
        network.Times = int.MaxValue;
        AssertLost("TRANSFER_DAMAGED", "changed on its way", (await server.Api.RunAsync(data: Large)).Error);
    }

    private static void ChangeADigit(string path)
    {
        var bytes = File.ReadAllBytes(path);
        bytes[Array.IndexOf(bytes, (byte)'1', 500)] = (byte)'2';
        File.WriteAllBytes(path, bytes);
    }

    private static void AssertLost(string reason, string advice, Status error)
    {
        Assert.Equal(((int)Code.DataLoss, reason), (error.Code, error.GetDetail<ErrorInfo>().Reason));
        Assert.Contains(advice, error.Message);
    }

    /// <summary>Drops a byte from pieces of one kind as they pass the coordinator's door.</summary>
    private sealed class Garbler(Type kind) : ServiceModule
    {
        public int Times { get; set; }

        public override string Name => "garbler";

        public override void AddServices(IServiceCollection services) => services.AddGrpc(grpc => grpc.Interceptors.Add<Door>(this));

        public override void MapEndpoints(WebApplication app)
        {
        }

        public T Pass<T>(T message)
        {
            var piece = (IMessage)message!;
            if (typeof(T) == kind && Times > 0 && piece.Descriptor.FindFieldByName("data").Accessor is var data
                && data.GetValue(piece) is ByteString { Length: > 0 } bytes)
            {
                Times--;
                data.SetValue(piece, ByteString.CopyFrom(bytes.Span[1..]));
            }

            return message;
        }
    }

    private sealed class Door(Garbler garbler) : Grpc.Core.Interceptors.Interceptor
    {
        public override Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
            TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
        {
            if (request is FinishStepRequest finish)
                garbler.Pass(finish.Pieces[^1]);
            return continuation(request, context);
        }

        public override Task ServerStreamingServerHandler<TRequest, TResponse>(
            TRequest request, IServerStreamWriter<TResponse> responseStream, ServerCallContext context,
            ServerStreamingServerMethod<TRequest, TResponse> continuation) =>
            continuation(request, new Writer<TResponse>(responseStream, garbler), context);
    }

    private sealed class Writer<T>(IServerStreamWriter<T> inner, Garbler garbler) : IServerStreamWriter<T>
    {
        public WriteOptions? WriteOptions { get; set; }

        public Task WriteAsync(T message) => inner.WriteAsync(garbler.Pass(message));

        public Task WriteAsync(T message, CancellationToken cancellationToken) => WriteAsync(message);
    }
}
