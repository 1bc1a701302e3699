using System.Data;
using System.Data.Common;
using Varcomp.Services.Hosting;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>
/// A connection that saves up statements and sends them together. Most writes are two round trips: one to lock and read, and one
/// to write and commit, so the rows that they change are never locked while a coordinator thinks.
/// </summary>
internal sealed class Session(IDatabaseEngine engine) : IAsyncDisposable
{
    private readonly DbConnection connection = engine.Connect();
    private readonly List<Statement> unsent = [];
    private bool inTransaction;
    private bool flushes;

    public List<Action> AfterCommit { get; } = [];

    /// <summary>The small artifacts that have come with other rows, by id. Their hashes are not yet checked.</summary>
    public Dictionary<string, byte[]> Blobs { get; } = [];

    /// <summary>PostgreSQL's text cannot hold the null character, even to look it up.</summary>
    public static bool CanStore(string text) => !text.Contains('\0');

    /// <summary>Adds a statement that returns no rows to the next round trip.</summary>
    public void Send(string sql, params Argument[] arguments) => unsent.Add(new(sql, arguments));

    /// <summary>Adds a query to the next round trip, which fills the list.</summary>
    public List<T> Ask<T>(string sql, Func<DbDataReader, T> read, params Argument[] arguments)
    {
        List<T> rows = [];
        unsent.Add(new(sql, arguments, row => rows.Add(read(row))));
        return rows;
    }

    public async Task<List<T>> QueryAsync<T>(string sql, Func<DbDataReader, T> read, params Argument[] arguments)
    {
        var rows = Ask(sql, read, arguments);
        await RunAsync();
        return rows;
    }

    /// <summary>Locks names that have no row to lock, from the next round trip to the end of the transaction.</summary>
    public void Lock(IEnumerable<string> names, bool shared = false) => unsent.AddRange(engine.Lock(names, shared));

    /// <summary>Lets the commit return before it is on the disk, if the engine can still arrange that.</summary>
    public void SkipFlush() => flushes = false;

    public void Begin(bool flush)
    {
        unsent.AddRange(engine.Begin(flush));
        (inTransaction, flushes) = (true, flush);
    }

    public async Task CommitAsync()
    {
        unsent.AddRange(engine.Commit(flushes));
        await RunAsync();
        inTransaction = false;
    }

    /// <summary>Makes the round trip.</summary>
    /// <exception cref="AwayException">The database cannot do it now.</exception>
    public async Task RunAsync()
    {
        try
        {
            if (connection.State == ConnectionState.Closed)
                await connection.OpenAsync();
            await engine.RunAsync(connection, unsent);
        }
        catch (DbException error) when (engine.Explain(error) is { } explained)
        {
            throw explained;
        }
        finally
        {
            unsent.Clear();
        }
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            if (inTransaction && connection.State == ConnectionState.Open)
                await engine.RunAsync(connection, [new("ROLLBACK", [])]);
        }
        catch (DbException)
        {
            // The failure has ended the transaction already.
        }

        await connection.DisposeAsync();
    }
}
