using System.Runtime.InteropServices;
using Grpc.Core;
using Varcomp.Cli.Analyses;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Server;

internal sealed record RemoteOptions(bool Detach, int Priority, Dictionary<string, string> Labels);

/// <summary>An analysis with <c>--server</c>: upload the data, create a job, and wait for it unless detached.</summary>
internal static class RemoteAnalysis
{
    // A quick job prints no progress at all.
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(2);

    public static int Run(
        string url, RemoteOptions options, Analysis analysis, TableSource data, ModelFiles files, ReportFiles reports,
        bool json) =>
        Connection.Run(url, server => RunAsync(server, options, analysis, data, files, reports, json));

    private static async Task<int> RunAsync(
        Connection server, RemoteOptions options, Analysis analysis, TableSource data, ModelFiles files, ReportFiles reports,
        bool json)
    {
        if (options.Detach && (files.Save.Length > 0 || files.Tidy.Length > 0))
            throw new InputException("--save and --tidy cannot go with --detach. When the job has ended, use `varcomp jobs save ID FILE`.");
        if (files.Load.Length > 0)
        {
            await using var model = ObjectFiles.Open(files.Load);
            analysis.Predict.ModelDatasetId = await server.Datasets.UploadAsync(model);
        }

        foreach (var file in analysis.Relationships)
        {
            await using var table = files.Open(file);
            file.DatasetId = await server.Datasets.UploadAsync(table);
        }

        var request = new CreateJobRequest { Analysis = analysis, Priority = options.Priority, Labels = { options.Labels } };
        await server.Datasets.AttachAsync(request, data);

        // From here on there may be a job to cancel. A second Ctrl-C ends the process at once.
        using var interrupted = CancellationTokenSource.CreateLinkedTokenSource(Tether.Defer());
        void Interrupt(PosixSignalContext signal)
        {
            signal.Cancel = !interrupted.IsCancellationRequested;
            interrupted.Cancel();
        }

        using var sigint = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using var sigterm = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
        var job = await CreateAsync(server, request);
        try
        {
            interrupted.Token.ThrowIfCancellationRequested();
            if (options.Detach)
            {
                Console.WriteLine(json ? JobPrinter.ToJson(job) : job.Id);
                return ExitCodes.Done;
            }

            job = await JobWatcher.FollowAsync(server, job, Quiet, interrupted.Token);
            if (job.Result?.Fit is not null)
                files.TrySave(() => Downloads.SaveModel(server, job.Id, files.Save, interrupted.Token));
            return JobPrinter.PrintOutcome(server, job, json, reports, files.Tidy);
        }
        catch (Exception) when (interrupted.IsCancellationRequested)
        {
            job = (await server.Jobs.CancelJobAsync(new() { Id = job.Id }, Connection.Prompt)).Job;
            Console.Error.WriteLine($"Job {job.Id} {job.State.ToWord()}.");
            return ExitCodes.Interrupted;
        }
    }

    // An answer can be lost after the job is stored. With the request id, asking again finds that job and makes no second one.
    private static async Task<Job> CreateAsync(Connection server, CreateJobRequest request)
    {
        request.RequestId = Guid.NewGuid().ToString();
        for (var tries = 1; ; tries++)
        {
            try
            {
                return (await server.Jobs.CreateJobAsync(request, Connection.Prompt)).Job;
            }
            catch (RpcException error) when (Connection.IsLost(error) && tries < 10)
            {
                await Task.Delay(TimeSpan.FromSeconds(1));
            }
        }
    }
}
