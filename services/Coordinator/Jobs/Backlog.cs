using System.Diagnostics.Metrics;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.V1;
using static Varcomp.Services.Hosting.Telemetry;

namespace Varcomp.Services.Coordinator.Jobs;

/// <summary>Gauges read from the database at each collection, so that every coordinator reports the whole cluster.</summary>
internal sealed class Backlog(Database database, DataSpace space, IMeterFactory meters, TimeProvider clock)
{
    public void Begin()
    {
        var meter = meters.Create(Name);
        meter.CreateObservableGauge("varcomp.jobs", () => Read(JobsAsync), null, "Stored jobs, by state.");
        meter.CreateObservableGauge("varcomp.steps", () => Read(StepsAsync), null, "Waiting and running steps, by stage.");
        meter.CreateObservableGauge(
            "varcomp.queue.oldest", () => Read(OldestAsync), "s", "The longest that a step now on offer has waited.");
        meter.CreateObservableGauge("varcomp.events.waiting", () => Read(EventsAsync), null, "Events that the broker has not confirmed.");
        meter.CreateObservableGauge("varcomp.disk.full", () => space.IsFull() ? 1 : 0, null, "1 while the data disk is full.");
    }

    private static async Task<IEnumerable<Measurement<double>>> JobsAsync(Session db)
    {
        var counts = (await db.QueryAsync(
            """SELECT "State", count(*) FROM "Jobs" GROUP BY "State" """, row => ((JobState)row.GetInt32(0), row.GetInt64(1))))
                .ToDictionary();
        return Enum.GetValues<JobState>().Where(state => state != JobState.Unspecified)
            .Select(state => new Measurement<double>(counts.GetValueOrDefault(state), Label("state", state.ToWord())));
    }

    private static async Task<IEnumerable<Measurement<double>>> StepsAsync(Session db)
    {
        var counts = (await db.QueryAsync(
            $"""SELECT "Stage", "State" = {StepRows.Running}, count(*) FROM "Steps" WHERE "State" <> {StepRows.Done} GROUP BY 1, 2""",
            row => ((row.GetString(0), row.GetBoolean(1)), row.GetInt64(2)))).ToDictionary();
        Measurement<double> Count(string stage, bool running) =>
            new(counts.GetValueOrDefault((stage, running)), Label("stage", stage), Label("state", running ? "running" : "waiting"));
        return Stages.All.SelectMany(stage => new[] { Count(stage, running: false), Count(stage, running: true) });
    }

    private static async Task<IEnumerable<Measurement<double>>> EventsAsync(Session db) =>
        await db.QueryAsync("""SELECT count(*) FROM "Events" """, row => new Measurement<double>(row.GetInt64(0)));

    private async Task<IEnumerable<Measurement<double>>> OldestAsync(Session db)
    {
        var oldest = (await db.QueryAsync(
            $"""SELECT "Stage", min("OfferedAt") FROM "Steps" WHERE "State" = {StepRows.Waiting} GROUP BY "Stage" """,
            row => (row.GetString(0), row.Time(1)))).ToDictionary();
        var now = clock.Now();
        return Stages.All.Select(stage =>
            new Measurement<double>((now - oldest.GetValueOrDefault(stage, now)).TotalSeconds, Label("stage", stage)));
    }

    // Without the database the gauges are absent, which an alert looks for.
    private IEnumerable<Measurement<double>> Read(Func<Session, Task<IEnumerable<Measurement<double>>>> query)
    {
        try
        {
            return database.ReadAsync(query).GetAwaiter().GetResult();
        }
        catch (AwayException)
        {
            return [];
        }
    }
}
