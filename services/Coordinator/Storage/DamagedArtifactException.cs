using Google.Rpc;
using Grpc.Core;
using Varcomp.Contracts;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>Stored bytes are gone, or no longer have the hash that names them.</summary>
internal sealed class DamagedArtifactException(string id, bool missing) : Exception($"The artifact {id} is missing or damaged.")
{
    private string Fault => missing ? "is missing" : "is damaged";

    public RpcException OfDataset() => Lost(
        "DATASET_DAMAGED",
        $"The server's copy of dataset {id} {Fault}. Upload the file again, which repairs it, and create the job again.");

    /// <param name="what">Such as "result".</param>
    public RpcException OfJob(string jobId, string what) => Lost(
        "OUTPUT_DAMAGED",
        $"Job {jobId} succeeded, but its stored {what} {Fault}. Delete the job and run it again, or restore the server's backup.");

    public RpcException OfStep(string name) => Lost(
        "OUTPUT_DAMAGED", $"The stored '{name}' from an earlier step or fit {Fault}. Run the job again, and first any fit that it uses.");

    private RpcException Lost(string reason, string message) =>
        Errors.WithReason(Code.DataLoss, reason, message, ("artifact", id)).ToRpcException();
}
