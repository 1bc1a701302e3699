using System.Collections.Concurrent;
using Grpc.Core;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting.Access;

namespace Varcomp.Services.Coordinator;

/// <summary>
/// Holds each caller to its limits on unfinished jobs and on storage. A count is kept for a second, and taken anew before any refusal,
/// so no lock is shared and a caller can get past a limit only by what other coordinators admit in that second.
/// </summary>
internal sealed class Usage(Quotas quotas)
{
    private const int KeptMilliseconds = 1000;

    private readonly ConcurrentDictionary<string, Account> accounts = [];

    /// <summary>Hold it until the transaction that adds the job or the bytes is over.</summary>
    public Admission Of(string caller) => new(quotas, caller, accounts.GetOrAdd(caller, _ => new()));

    public void AddResult(string caller, long bytes)
    {
        if (accounts.TryGetValue(caller, out var account))
            Interlocked.Add(ref account.Bytes, bytes);
    }

    internal sealed class Account
    {
        public long Jobs, Bytes, UncommittedJobs, UncommittedBytes, KeptUntil;

        public SemaphoreSlim Turn { get; } = new(1);
    }

    public sealed class Admission(Quotas quotas, string caller, Account account) : IDisposable
    {
        private long jobs;
        private long bytes;

        /// <summary>A job's result is always kept, so a job needs only that some storage is left.</summary>
        public Task AdmitJobAsync(Session db) => AdmitAsync(db, newJobs: 1, newBytes: 1);

        public Task AdmitDatasetAsync(Session db, long size) => AdmitAsync(db, newJobs: 0, size);

        public void Dispose()
        {
            Interlocked.Add(ref account.UncommittedJobs, -Interlocked.Exchange(ref jobs, 0));
            Interlocked.Add(ref account.UncommittedBytes, -Interlocked.Exchange(ref bytes, 0));
        }

        private async Task AdmitAsync(Session db, int newJobs, long newBytes)
        {
            RpcException? Refusal() =>
                (newJobs > 0 ? quotas.RefuseJob(account.Jobs) : null) ?? quotas.RefuseStorage(account.Bytes + newBytes);

            await account.Turn.WaitAsync();
            try
            {
                if (Environment.TickCount64 > account.KeptUntil || Refusal() is not null)
                    await CountAsync(db);
                if (Refusal() is { } refusal)
                    throw refusal;
                account.Jobs += newJobs;
                Interlocked.Add(ref account.Bytes, newBytes);
                Interlocked.Add(ref account.UncommittedJobs, jobs = newJobs);
                Interlocked.Add(ref account.UncommittedBytes, bytes = newBytes);
                db.AfterCommit.Add(Dispose);
            }
            finally
            {
                account.Turn.Release();
            }
        }

        private async Task CountAsync(Session db)
        {
            var (unseenJobs, unseenBytes) = (Volatile.Read(ref account.UncommittedJobs), Volatile.Read(ref account.UncommittedBytes));
            var sizes = !quotas.LimitsStorage ? [] : db.Ask(
                """
                SELECT CAST(COALESCE(sum("Size"), 0) AS bigint) FROM "Jobs" WHERE "Owner" = $1
                UNION ALL SELECT CAST(COALESCE(sum("Size"), 0) AS bigint) FROM "Datasets" WHERE "Owner" = $1
                """,
                row => row.GetInt64(0), caller);
            var counts = await db.QueryAsync(
                $"""SELECT count(*) FROM "Jobs" WHERE {JobRows.Unfinished} AND "Owner" = $1""", row => row.GetInt64(0), caller);
            (account.Jobs, account.Bytes) = (counts[0] + unseenJobs, sizes.Sum() + unseenBytes);
            account.KeptUntil = Environment.TickCount64 + KeptMilliseconds;
        }
    }
}
