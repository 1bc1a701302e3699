using System.Globalization;
using Google.Protobuf.Reflection;
using Google.Rpc;
using Grpc.Core;
using Varcomp.Contracts;
using Varcomp.V1;
using Status = Google.Rpc.Status;

namespace Varcomp.Services.Hosting.Access;

/// <summary>The operator's limits. Each refusal names the setting and its value.</summary>
internal sealed class Quotas(ServerSettings settings)
{
    public TimeSpan JobTime { get; } = TimeSpan.FromSeconds(settings.MaxJobSeconds);

    public bool LimitsStorage => settings.MaxStorageMegabytes > 0;

    public Status OutOfTime => Exceeded(
        Code.DeadlineExceeded, nameof(settings.MaxJobSeconds), settings.MaxJobSeconds,
        $"The analysis ran longer than this server's limit of {settings.MaxJobSeconds} seconds.");

    public void CheckUpload(long bytes, string what = "The upload")
    {
        if (bytes > settings.MaxUploadMegabytes * 1e6)
        {
            throw Refusal(nameof(settings.MaxUploadMegabytes), settings.MaxUploadMegabytes,
                $"{what} is larger than this server's limit of {settings.MaxUploadMegabytes} MB.");
        }
    }

    public RpcException? RefuseJob(long unfinished) => unfinished < settings.MaxQueuedJobs ? null : Refusal(
        nameof(settings.MaxQueuedJobs), settings.MaxQueuedJobs,
        $"You have reached this server's limit of {settings.MaxQueuedJobs} unfinished jobs. Wait for one, or cancel one.");

    /// <param name="bytes">What a caller would then have stored.</param>
    public RpcException? RefuseStorage(long bytes) => !LimitsStorage || bytes <= settings.MaxStorageMegabytes * 1e6 ? null : Refusal(
        nameof(settings.MaxStorageMegabytes), settings.MaxStorageMegabytes,
        $"Your datasets and results would take more than this server's limit of {settings.MaxStorageMegabytes} MB. Delete some.");

    public void CheckReplicates(Analysis analysis)
    {
        // By descriptor, so that the limit holds for every kind of analysis that has replicates.
        foreach (var part in MessageTree.Walk(analysis))
        {
            if (part.Descriptor.FindFieldByName("replicates") is { IsRepeated: false, FieldType: FieldType.Int32 } field)
                CheckReplicates((int)field.Accessor.GetValue(part));
        }

        // An analysis that names no number has a default one.
        CheckReplicates((analysis.Batch?.EachFit() ?? analysis).ReplicateChunks().Sum(chunk => chunk.Count));
    }

    private void CheckReplicates(int asked)
    {
        if (asked > settings.MaxReplicates)
        {
            throw Refusal(nameof(settings.MaxReplicates), settings.MaxReplicates,
                $"{asked} replicates are more than this server's limit of {settings.MaxReplicates}.");
        }
    }

    private static RpcException Refusal(string setting, double limit, string message) =>
        Exceeded(Code.ResourceExhausted, setting, limit, message).ToRpcException();

    private static Status Exceeded(Code code, string setting, double limit, string message) =>
        Errors.WithReason(code, "LIMIT_EXCEEDED", message, ("setting", setting), ("limit", limit.ToString(CultureInfo.InvariantCulture)));
}
