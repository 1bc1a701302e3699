using Grpc.Core;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;

namespace Varcomp.Services.Design;

internal sealed class DesignApi(DesignModule stage, StageRunner runner) : DesignService.DesignServiceBase
{
    public override async Task PrepareModel(
        IAsyncStreamReader<PrepareModelRequest> requestStream, IServerStreamWriter<PrepareModelResponse> responseStream,
        ServerCallContext context)
    {
        var cancellation = context.CancellationToken;
        using var work = await StageWork.ReceiveAsync(requestStream, request => request.Analysis, Take, cancellation);
        await responseStream.WriteAsync(new() { Result = await runner.RunAsync(stage, work, cancellation) }, cancellation);
        await foreach (var piece in work.Outputs.ReadAsync(Artifacts.Model, cancellation))
            await responseStream.WriteAsync(new() { Model = piece }, cancellation);
    }

    private static void Take(PrepareModelRequest request, StageWork work)
    {
        work.DataName = request.DataName;
        work.Inputs.Append(Artifacts.Data, request.Data);
        foreach (var (index, file) in work.Analysis.Relationships.Index().Where(one => request.Relationships.ContainsKey(one.Item.Name)))
            work.Inputs.Append($"{Artifacts.Relationship}{index}", request.Relationships[file.Name]);
    }
}
