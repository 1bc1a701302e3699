using Grpc.Core;
using Varcomp.Services.Hosting.Access;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Datasets;

internal sealed class DatasetApi(DatasetStore datasets) : DatasetService.DatasetServiceBase
{
    public override async Task<UploadDatasetResponse> UploadDataset(
        IAsyncStreamReader<UploadDatasetRequest> requestStream, ServerCallContext context)
    {
        var pieces = requestStream.ReadAllAsync(context.CancellationToken).Select(request => request.Data);
        return new() { Dataset = await datasets.AddAsync(context.Caller(), pieces) };
    }

    public override async Task<GetDatasetResponse> GetDataset(GetDatasetRequest request, ServerCallContext context) =>
        new() { Dataset = await datasets.GetAsync(context.Caller(), request.Id) };

    public override Task<ListDatasetsResponse> ListDatasets(ListDatasetsRequest request, ServerCallContext context) =>
        datasets.ListAsync(context.Caller(), request);

    public override async Task<DeleteDatasetResponse> DeleteDataset(DeleteDatasetRequest request, ServerCallContext context)
    {
        await datasets.DeleteAsync(context.Caller(), request.Id);
        return new();
    }
}
