using Google.Rpc;
using Grpc.Core;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Steps;

internal sealed class StepApi(StepStore steps, ArtifactStore artifacts) : StepService.StepServiceBase
{
    public override async Task<ClaimStepResponse> ClaimStep(ClaimStepRequest request, ServerCallContext context)
    {
        var token = request.Token == "" ? Guid.NewGuid().ToString() : request.Token;
        return new() { Step = await steps.ClaimAsync(request.StepId, token, context.CancellationToken) };
    }

    public override async Task ReadInput(
        ReadInputRequest request, IServerStreamWriter<ReadInputResponse> responseStream, ServerCallContext context)
    {
        await using var input = await steps.OpenInputAsync(request.Lease, request.Name)
            ?? throw Errors.WithReason(Code.Aborted, "LEASE_LOST", "The lease is no longer held.").ToRpcException();
        await foreach (var piece in Chunks.ReadAsync(input, context.CancellationToken))
            await responseStream.WriteAsync(new() { Data = piece }, context.CancellationToken);
    }

    public override async Task<RenewLeaseResponse> RenewLease(RenewLeaseRequest request, ServerCallContext context) =>
        new() { Held = await steps.RenewAsync(request.Lease, request.Progress, context.CancellationToken) };

    public override async Task<CompleteStepResponse> CompleteStep(
        IAsyncStreamReader<CompleteStepRequest> requestStream, ServerCallContext context)
    {
        CompleteStepRequest? first = null;
        Dictionary<string, IncomingArtifact> outputs = [];
        try
        {
            await foreach (var piece in requestStream.ReadAllAsync(context.CancellationToken))
            {
                first ??= piece;
                if (piece.Name == "")
                    continue;
                if (!outputs.TryGetValue(piece.Name, out var file))
                    outputs[piece.Name] = file = artifacts.BeginOutput();
                file.Append(piece.Data.Span);
                if (piece.Sha256 != "")
                    Digest.CheckTransfer(piece.Name, piece.Sha256, file.Id);
            }

            if (first is null || !outputs.ContainsKey(Artifacts.Result))
                throw new InputException($"A step must have an output named '{Artifacts.Result}'.") { Field = "name" };
            foreach (var file in outputs.Values)
                file.Finish();
            return new() { Accepted = await steps.CompleteAsync(first.Lease, first.Progress, outputs, context.CancellationToken) };
        }
        finally
        {
            foreach (var file in outputs.Values)
                file.Dispose();
        }
    }

    public override async Task<FailStepResponse> FailStep(FailStepRequest request, ServerCallContext context)
    {
        var error = request.Error ?? throw new InputException("A failure needs its error.") { Field = "error" };
        await steps.FailAsync(request.Lease, error, context.CancellationToken);
        return new();
    }

    public override async Task<ReleaseStepResponse> ReleaseStep(ReleaseStepRequest request, ServerCallContext context)
    {
        await steps.ReleaseAsync(request.Lease, context.CancellationToken);
        return new();
    }
}
