using Google.Rpc;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Varcomp.Services.Coordinator.Jobs;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Access;
using static Varcomp.Services.Coordinator.Storage.StepRows;

namespace Varcomp.Services.Coordinator.Steps;

/// <summary>
/// Runs the dispatcher, and once a second sets right what time or a fault has undone. An undisturbed job never waits for it.
/// </summary>
internal sealed partial class Supervisor(
    Database database, Dispatcher dispatcher, Leases leases, JobLifecycle lifecycle, Changes changes, JobEvents events, Quotas quotas,
    ServerSettings settings, Drain drain, IHostApplicationLifetime lifetime, TimeProvider clock, ILogger<Supervisor> logger)
    : BackgroundService
{
    private const string Expired = $"""s."State" = {Running} AND s."DueAt" <= $1""";

    // A step that a worker was too small for, which no idle worker has taken and no busy one is left to try.
    private const string Stranded = $"""
        s."Shortage" IS NOT NULL AND s."DueAt" < $1 AND NOT EXISTS (
            SELECT 1 FROM "Steps" o WHERE o."State" = {Running} AND o."Stage" = s."Stage" AND s."Shunned" NOT LIKE '%' || o."Worker" || '%')
        """;

    private const string Overtime = $"""s."JobId" IN (SELECT "Id" FROM "Jobs" WHERE "State" = {JobRows.Running} AND "StartedAt" < $1)""";

    private readonly TimeSpan timeToFindAnotherWorker = TimeSpan.FromSeconds(Math.Clamp(settings.LeaseSeconds, 3, 10));
    private volatile bool interrupted;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // A worker cannot claim a step until the gRPC port is open.
        using var waiting = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken, lifetime.ApplicationStarted);
        await Task.Delay(Timeout.Infinite, waiting.Token)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken, drain.Begun);
        await Task.WhenAll(
            dispatcher.RunAsync(stop.Token), RepeatAsync(_ => TendAsync(), stop.Token), RepeatAsync(changes.ListenAsync, stop.Token),
            RepeatAsync(changes.RelayAsync, stop.Token), RepeatAsync(events.PublishAsync, stop.Token))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RepeatAsync(Func<CancellationToken, Task> work, CancellationToken cancellation)
    {
        for (; ; await Task.Delay(TimeSpan.FromSeconds(1), cancellation))
        {
            try
            {
                await work(cancellation);
            }
            catch (Exception error) when (!cancellation.IsCancellationRequested)
            {
                if (error is not (AwayException or Grpc.Core.RpcException))
                {
                    LogFailed(error);
                    continue;
                }

                if (!interrupted)
                    LogDatabaseAway(error.GetBaseException().Message);
                interrupted = true;
            }
        }
    }

    private async Task TendAsync()
    {
        // No lease may be found expired for want of a database that would have taken its renewal.
        await database.ProbeAsync();
        if (interrupted)
        {
            await leases.RecoverAsync(workersGone: false);
            interrupted = false;
        }

        var now = clock.Now();
        await ForEachJobAsync(Overtime, now - quotas.JobTime, (db, job, _, _) => lifecycle.Fail(db, job, quotas.OutOfTime));
        await ForEachJobAsync(Expired, now, (db, job, step, _) => leases.TakeBack(db, job, step));
        await ForEachJobAsync(
            Stranded, now - timeToFindAnotherWorker, (db, job, _, shortage) => lifecycle.Fail(db, job, Status.Parser.ParseFrom(shortage)));

        // A message may be lost, or lie with a worker that is frozen.
        var waiting = await database.ReadAsync(async db =>
        {
            var firsts = Array.ConvertAll(Queues.All, queue => Claims.AskWaiting(db, queue));
            await db.RunAsync();
            return firsts.SelectMany(first => first);
        });
        foreach (var step in waiting)
        {
            dispatcher.Wake(step);
            dispatcher.Ring(step);
        }
    }

    // Nearly always there is none. A locked job is left for the next time, and so is a step whose lease is just being extended.
    private async Task ForEachJobAsync(string condition, DateTime time, Action<Session, JobRecord, StepRecord, byte[]?> change)
    {
        var ids = await database.ReadAsync(db => db.QueryAsync($"""SELECT s."JobId" FROM "Steps" s WHERE {condition}""", Cells.Text, time));
        foreach (var id in ids.Distinct())
        {
            await database.WriteAsync(async db =>
            {
                var jobs = db.Ask($"""{JobRows.Select} WHERE "Id" = $1 FOR NO KEY UPDATE SKIP LOCKED""", JobRows.Read, id);
                var steps = await db.QueryAsync(
                    $"""SELECT {Columns}, s."Shortage" FROM "Steps" s WHERE {condition} AND s."JobId" = $2 FOR UPDATE SKIP LOCKED""",
                    row => (Read(row, 0), row.Bytes(ColumnCount)), time, id);
                foreach (var (step, shortage) in steps.TakeWhile(_ => jobs is [{ EndedAt: null }]))
                    change(db, jobs[0], step, shortage);
                return true;
            });
        }
    }

    [LoggerMessage(LogLevel.Error, "Could not tend the steps; trying again")]
    private partial void LogFailed(Exception error);

    [LoggerMessage(LogLevel.Warning, "Cannot write to the database; trying until it is back. {Reason}")]
    private partial void LogDatabaseAway(string reason);
}
