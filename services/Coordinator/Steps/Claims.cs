using System.Collections.Concurrent;
using System.Data.Common;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Varcomp.Services.Coordinator.Jobs;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;
using static Varcomp.Services.Coordinator.Storage.StepRows;

namespace Varcomp.Services.Coordinator.Steps;

/// <summary>
/// Gives a worker the step whose turn it is: the next caller's in the order of their names, and of that caller's the one with the
/// highest priority that has waited longest. A claim is one round trip to the database.
/// </summary>
internal sealed class Claims(
    Database database, ArtifactStore artifacts, Dispatcher dispatcher, JobMonitor monitor, ServerSettings settings,
    TimeProvider clock)
{
    // $1 the token, $2 the worker, $3 the lease's end. A claim that is repeated finds its step by the token, and takes no other.
    private const string Take = $"""
        UPDATE "Steps" SET "State" = {Running}, "LeaseToken" = $1, "Worker" = $2, "DueAt" = $3, "Tries" = "Tries" + 1, "Shortage" = NULL
        WHERE NOT EXISTS (SELECT 1 FROM "Steps" WHERE "State" = {Running} AND "LeaseToken" = $1)
        """;

    private const string TakeNamed = $"""
        {Take} AND "Id" = (SELECT "Id" FROM "Steps" WHERE "Id" = $4 AND "State" = {Waiting} FOR UPDATE SKIP LOCKED)
        """;

    // $4 the queue, $5 the caller last served, $6 the memory free, $7 whether the worker is idle, $8 whether to pass over large steps.
    private const string Candidates = $"""
        SELECT "Id" FROM "Steps" WHERE "State" = {Waiting} AND "Queue" = $4 AND ("Shunned" = '' OR "Shunned" NOT LIKE '%' || $2 || '%')
            AND (NOT $8 OR {Fits})
        """;

    private const string Fits = """($7 OR ("Memory" <= $6 AND NOT "Alone"))""";
    private const string First = """ORDER BY "Owner", "Priority" DESC, "OfferedAt" LIMIT 1""";

    private const string TakeInTurn = $"""
        {Take} AND {Fits} AND "Id" = COALESCE(
            ({Candidates} AND "Owner" > $5 {First} FOR UPDATE SKIP LOCKED), ({Candidates} {First} FOR UPDATE SKIP LOCKED))
        """;

    private const string ItsJob = $"""(SELECT "JobId" FROM "Steps" WHERE "State" = {Running} AND "LeaseToken" = $1 LIMIT 1)""";

    private const string OfferHeld = $"""
        UPDATE "Steps" SET "State" = {Waiting}, "OfferedAt" = $2 WHERE "Id" = (
            SELECT "Id" FROM "Steps" WHERE "JobId" = {ItsJob} AND "State" = {Held} ORDER BY "Position" LIMIT 1 FOR UPDATE SKIP LOCKED)
        """;

    private const string Taken = $"""
        SELECT {JobRows.Columns}, {Columns}, {ArtifactColumns} FROM "Steps" s JOIN "Jobs" j ON j."Id" = s."JobId"
            LEFT JOIN "StepArtifacts" a ON a."StepId" = s."Id" LEFT JOIN "Blobs" b ON b."Id" = a."ArtifactId"
        WHERE s."State" = {Running} AND s."LeaseToken" = $1
        """;

    // Inputs beyond this many bytes are fetched one by one, so that a step fits in a message of the default size.
    private const int MostSentAlong = 2 << 20, BytesPerInput = 100;

    // Looking for the small ones among thousands of parts would hold up the claim.
    private const int FewInputs = 50;

    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<string, string> lastServed = [];
    private readonly TimeSpan leaseDuration = TimeSpan.FromSeconds(settings.LeaseSeconds);

    /// <summary>Asks for a queue's first waiting step, if it has one.</summary>
    public static List<WaitingStep> AskWaiting(Session db, string queue) => db.Ask(
        $"""
        SELECT s."Id", s."JobId", (SELECT "TraceParent" FROM "Jobs" WHERE "Id" = s."JobId") FROM "Steps" s
        WHERE "State" = {Waiting} AND "Queue" = $1 {First}
        """,
        row => new WaitingStep(queue, row.GetString(0), row.GetString(1), row.TextOrNull(2)), queue);

    public Task<Step?> ClaimAsync(ClaimStepRequest request, CancellationToken cancellation)
    {
        request.Token = request.Token == "" ? Guid.NewGuid().ToString() : request.Token;
        if (request.Queue == "")
            return TakeAsync(request, passing: false);
        if (!Queues.All.Contains(request.Queue))
            throw new InputException($"There is no queue '{request.Queue}'.") { Field = "queue" };

        // A step that does not fit keeps its turn until a worker has room, and only steps too small to count go past it.
        var wait = request.Wait?.ToTimeSpan();
        return dispatcher.ClaimAsync(
            request.Queue, wait > LongestWait ? LongestWait : wait,
            async () =>
                await TakeAsync(request, passing: false) ?? (request.HasFreeMemoryBytes ? await TakeAsync(request, passing: true) : null),
            cancellation);
    }

    private async Task<Step?> TakeAsync(ClaimStepRequest request, bool passing)
    {
        var (now, queue, token) = (clock.Now(), request.Queue, request.Token);
        var mayBeChunk = !Stages.All.Contains(queue);
        // One message stands for many steps, and one offer for a round's chunks, so these claims wake the next worker.
        var passesOn = queue != "" && (request.Wait is null || mayBeChunk);
        JobRecord? job = null;
        StepRecord? step = null;
        var (blobs, others) = await database.WriteAsync(
            db =>
            {
                StepRecord ReadTaken(DbDataReader row)
                {
                    job ??= JobRows.Read(row);
                    return db.ReadArtifact(step ??= Read(row, JobRows.ColumnCount), row, JobRows.ColumnCount + ColumnCount);
                }

                if (queue == "")
                {
                    db.Send(TakeNamed, token, request.WorkerId, now + leaseDuration, request.StepId);
                }
                else
                {
                    db.Send(
                        TakeInTurn, token, request.WorkerId, now + leaseDuration, queue, lastServed.GetValueOrDefault(queue, ""),
                        passing ? WorkerMemory.Negligible : request.FreeMemoryBytes, !request.HasFreeMemoryBytes, passing);
                }

                if (mayBeChunk)
                    db.Send(OfferHeld, token, now);
                db.Ask(Taken, ReadTaken, token);
                return Task.FromResult((db.Blobs, passesOn ? AskWaiting(db, queue) : []));
            },
            flush: false);
        if (job is null || step is null)
            return null;

        if (!passing)
            lastServed[step.Queue] = job.Owner;
        others.ForEach(dispatcher.Wake);
        monitor.Claimed(step, now - step.OfferedAt);
        return await DescribeAsync(job, step, token, blobs);
    }

    private async Task<Step> DescribeAsync(JobRecord job, StepRecord step, string token, Dictionary<string, byte[]> blobs)
    {
        var message = new Step
        {
            Lease = new() { StepId = step.Id, Token = token },
            LeaseDuration = leaseDuration.ToDuration(),
            Index = step.Index,
            RoundSize = job.StepsPlanned,
            Analysis = Analysis.Parser.ParseFrom(job.Analysis),
            DataName = job.DataName,
            Inputs = { step.Inputs },
            JobId = job.Id,
            TraceParent = job.TraceParent ?? "",
            MemoryBytes = step.Memory,
            Alone = step.Alone,
        };
        var room = MostSentAlong - job.Analysis.Length - (BytesPerInput * step.Inputs.Count);
        foreach (var (name, id) in step.Inputs.Where(input => step.Inputs.Count <= FewInputs || !Artifacts.IsFetchedLate(input.Key)))
        {
            if (room > 0 && await artifacts.ReadSmallAsync(id, blobs.GetValueOrDefault(id)) is { } bytes)
                room -= (message.SmallInputs[name] = UnsafeByteOperations.UnsafeWrap(bytes)).Length;
        }

        return message;
    }
}
