using System.Diagnostics;
using Grpc.Core;
using Varcomp.Cli.Analyses;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Server;

/// <summary>Follows a job to its end on standard error, through a restart of the server.</summary>
internal static class JobWatcher
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(500);

    /// <param name="quiet">How long to print no progress.</param>
    public static async Task<Job> FollowAsync(Connection server, Job job, TimeSpan quiet, CancellationToken cancellation)
    {
        var sinceStart = Stopwatch.StartNew();
        using var bar = new ProgressLine();
        var line = "";
        Stopwatch? sinceLost = null;
        while (!job.State.IsFinal() || job.ResultOmitted)
        {
            try
            {
                if (job.ResultOmitted)
                    return await server.Jobs.WithResultAsync(job, cancellation);
                using var watch = server.Jobs.WatchJob(
                    new() { Id = job.Id, MaxResultBytes = LongResults.MostAtOnce }, cancellationToken: cancellation);
                await foreach (var update in watch.ResponseStream.ReadAllAsync(CancellationToken.None))
                {
                    (job, sinceLost) = (update.Job, null);
                    if (job.State.IsFinal())
                        continue;
                    if (job.StepsPlanned > 1)
                    {
                        bar.Report(job.StepsDone, job.StepsPlanned, $"{job.Stage} steps");
                    }
                    else if (sinceStart.Elapsed >= quiet && JobPrinter.Standing(job) != line)
                    {
                        bar.Dispose();
                        Console.Error.WriteLine(line = JobPrinter.Standing(job));
                    }
                }
            }
            catch (RpcException error)
                when (!cancellation.IsCancellationRequested && Connection.IsLost(error) && !(sinceLost?.Elapsed > Patience))
            {
                if (sinceLost is null)
                    Console.Error.WriteLine($"Lost the server; waiting for it. It keeps the job: varcomp jobs watch {job.Id}");
                sinceLost ??= Stopwatch.StartNew();
                await Task.Delay(Pause, cancellation);
            }
        }

        return job;
    }
}
