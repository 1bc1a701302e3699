using System.Globalization;
using System.Net.NetworkInformation;
using System.Text.Json.Nodes;
using Npgsql;
using RabbitMQ.Client;

namespace Varcomp.Cluster.Tests.Support;

/// <summary>
/// One <c>deploy/local-cluster</c> for all tests, which take turns: two coordinators, keys, TLS to the broker and the database,
/// short leases and a short acknowledgement timeout.
/// It has no estimation worker, since each test starts its own.
/// </summary>
[CollectionDefinition(nameof(TestCluster))]
public sealed class TestCluster : ICollectionFixture<TestCluster>, IAsyncLifetime
{
    public const string Key = "the-key-of-the-tests";
    public const int LeaseSeconds = 5;
    public const int MaxTries = 2;

    private readonly string folder = Path.Combine(Path.GetTempPath(), $"varcomp-test-{Guid.NewGuid():N}");
    private readonly int port = FreePorts();

    /// <summary>The services' environment variables.</summary>
    public Dictionary<string, string> Settings { get; } = [];

    /// <summary>What <c>up</c> printed.</summary>
    public string Output { get; private set; } = "";

    public Uri DesignWorker => new($"http://127.0.0.1:{port + 14}");

    public string Cues => Path.Combine(folder, "cues");

    public async Task InitializeAsync()
    {
        if (new ClusterFactAttribute().Skip is not null)
            return;
        using var certificate = new TestCertificate();
        var tls = Path.GetDirectoryName(certificate.CaFile)!;
        string[] options = ["--port", $"{port}", "--coordinators", "2", "--estimation", "0", "--ack-timeout", "3", "--tls", tls];
        Output = await Shell.RunAsync(
            "bash", ["deploy/local-cluster", "up", "--dir", folder, "--bin", AppContext.BaseDirectory, .. options],
            ("Varcomp__ApiKeys__tests", Key), ("Varcomp__WorkerKey", "the-key-of-the-workers"), ("Varcomp__LogFormat", "json"),
            ("Varcomp__LeaseSeconds", $"{LeaseSeconds}"), ("Varcomp__MaxTries", $"{MaxTries}")).OutputAsync();
        Directory.CreateDirectory(Cues);
        foreach (var pair in (await File.ReadAllTextAsync(Path.Combine(folder, "environment"))).TrimEnd('\0').Split('\0'))
            Settings[pair.Split('=')[0]] = pair.Split('=', 2)[1];
    }

    public async Task DisposeAsync()
    {
        if (!Directory.Exists(folder))
            return;
        await RunAsync("down").OutputAsync();
        Directory.Delete(folder, recursive: true);
    }

    public string Log(string member) => File.ReadAllText(Path.Combine(folder, "log", $"{member}.log"));

    /// <summary>The fields of each line that a coordinator has logged about the job.</summary>
    public IEnumerable<JsonNode> Events(Job job) => (Log("coordinator-1") + Log("coordinator-2")).Split('\n')
        .Where(line => line.StartsWith('{') && line.EndsWith('}') && line.Contains(job.Id, StringComparison.Ordinal))
        .Select(line => JsonNode.Parse(line)!["State"]!).Where(state => (string?)state["JobId"] == job.Id);

    /// <summary>The first column of each row, as text.</summary>
    public async Task<List<string>> QueryAsync(string sql, string database = "postgres")
    {
        await using var connection = new NpgsqlConnection(ConnectionString(database));
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection);
        await using var rows = await command.ExecuteReaderAsync();
        List<string> values = [];
        while (await rows.ReadAsync())
            values.Add(Convert.ToString(rows[0], CultureInfo.InvariantCulture)!);
        return values;
    }

    /// <summary>By the broker's plain port.</summary>
    public Task<IConnection> ConnectToBrokerAsync() => new ConnectionFactory
    {
        Uri = new UriBuilder(Settings["Varcomp__Broker"]) { Scheme = "amqp", Port = port }.Uri,
    }.CreateConnectionAsync();

    public string ConnectionString(string database) =>
        new NpgsqlConnectionStringBuilder(Settings["Varcomp__Database"]) { Database = database, Pooling = false }.ConnectionString;

    internal Task<Child.Outcome> RunAsync(params string[] command) =>
        Shell.RunAsync("bash", ["deploy/local-cluster", .. command, "--dir", folder]);

    internal Api Connect(int coordinator = 1, string? key = Key) =>
        new(new($"http://127.0.0.1:{port + 9 + (2 * coordinator)}"), new($"http://127.0.0.1:{port + 8 + (2 * coordinator)}"), key);

    // Below the range from which the system hands out ports.
    private static int FreePorts()
    {
        var taken = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        return Enumerable.Range(200, 100).Select(block => 100 * block).Shuffle()
            .First(first => taken.All(used => used.Port / 100 != first / 100));
    }
}
