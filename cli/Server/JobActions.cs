using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Server;

/// <summary>What the subcommands of <c>varcomp jobs</c> do. Each returns the exit code.</summary>
internal sealed class JobActions(string url, bool json)
{
    public int List(int limit, string? state, string[] labels) => Connection.Run(url, async server =>
    {
        if (limit < 1)
            throw new InputException("--limit must be at least 1.");
        var request = new ListJobsRequest { State = state is null ? JobState.Unspecified : Enum.Parse<JobState>(state, ignoreCase: true) };
        request.Labels.Add(labels);
        List<Job> jobs = [];
        do
        {
            request.PageSize = limit - jobs.Count;
            var page = await server.Jobs.ListJobsAsync(request, Connection.Prompt);
            jobs.AddRange(page.Jobs);
            request.PageToken = page.NextPageToken;
        }
        while (request.PageToken != "" && jobs.Count < limit);

        JobPrinter.PrintList(jobs, json);
        if (request.PageToken != "")
            Console.Error.WriteLine("There are older jobs; raise --limit to see them.");
        return ExitCodes.Done;
    });

    public int Show(string id, ReportFiles reports) => Connection.Run(url, async server =>
    {
        var job = await server.Jobs.WithResultAsync(await server.FindAsync(id));
        JobPrinter.PrintStatus(job, json);
        if (reports.AreWanted && job.State is not (JobState.Succeeded or JobState.Failed))
            throw new InputException($"Job {id} is {job.State.ToWord()}, so it has no result to report.");
        if (json && job.State == JobState.Failed)
            return JobPrinter.PrintOutcome(server, job, json, reports);
        if (json && job.Result is not null)
            reports.Write(job.Result, job.DataName);
        if (json || job.State is not (JobState.Succeeded or JobState.Failed))
            return job.Result is null ? ExitCodes.Done : ExitCodes.Of(job.Result);
        Console.WriteLine();
        return JobPrinter.PrintOutcome(server, job, json, reports);
    });

    public int Watch(string id, ReportFiles reports) => Connection.Run(url, async server =>
    {
        var job = await JobWatcher.FollowAsync(server, await server.FindAsync(id), TimeSpan.Zero, CancellationToken.None);
        return JobPrinter.PrintOutcome(server, job, json, reports);
    });

    public int Save(string id, string path) => Connection.Run(url, async server =>
    {
        OutputFile.Check("jobs save", path);
        var job = await server.FindAsync(id);
        if (job.Analysis.Batch is not null && (await server.Jobs.WithResultAsync(job)).Result?.Batch is { } batch)
            BatchPrinter.WriteTidy(batch, Downloads.Lines(server, id), path);
        else
            Downloads.SaveModel(server, id, path, CancellationToken.None);
        Console.WriteLine(json ? "{}" : $"Job {id} is saved in {path}.");
        return ExitCodes.Done;
    });

    public int Cancel(string id) => Connection.Run(url, async server =>
    {
        var job = (await server.Jobs.CancelJobAsync(new() { Id = id }, Connection.Prompt)).Job;
        if (json)
            JobPrinter.PrintStatus(job, json);
        else
            Console.WriteLine(job.State == JobState.Cancelled ? $"Job {id} is cancelled." : $"Job {id} had already {job.State.ToWord()}.");
        return ExitCodes.Done;
    });

    public int Delete(string id) => Connection.Run(url, async server =>
    {
        await server.Jobs.DeleteJobAsync(new() { Id = id }, Connection.Prompt);
        Console.WriteLine(json ? "{}" : $"Job {id} is deleted.");
        return ExitCodes.Done;
    });
}
