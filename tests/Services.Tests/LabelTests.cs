using Google.Rpc;

namespace Varcomp.Services.Tests;

public sealed class LabelTests(SharedServer server) : IClassFixture<SharedServer>
{
    private readonly Api api = server.Api;

    [Fact]
    public async Task A_list_has_the_jobs_with_exactly_the_labels_asked_for_in_pages()
    {
        string[][] labels =
        [
            ["site=a", "run=1"], ["site=A"], ["site=ab", "run="], ["sub.site=a"], ["site=%", "note=site=a 'größe'"], ["run=1", "site=a"],
        ];
        List<string> ids = [];
        foreach (var own in labels)
            ids.Add((await api.Jobs.CreateJobAsync(await RequestAsync(own))).Job.Id);
        async Task<List<int>> FindAsync(params string[] wanted)
        {
            List<int> found = [];
            for (var request = new ListJobsRequest { PageSize = 1, Labels = { wanted } }; ;)
            {
                var page = await api.Jobs.ListJobsAsync(request);
                found.AddRange(page.Jobs.Select(job => ids.IndexOf(job.Id)));
                if ((request.PageToken = page.NextPageToken) == "")
                    return found;
            }
        }

        Assert.Equal([5, 0], await FindAsync("site=a"));
        Assert.Equal([5, 4, 2, 1, 0], await FindAsync("site"));
        Assert.Equal([5, 2, 0], await FindAsync("site", "run"));
        Assert.Equal([2], await FindAsync("run="));
        Assert.Equal([4], await FindAsync("site=%"));
        Assert.Empty(await FindAsync("site=A", "run=1"));
        var listed = await api.Http.GetStringAsync($"/v1/jobs?labels=site&labels={Uri.EscapeDataString(labels[4][1])}");
        Assert.Equal("site=a 'größe'", ListJobsResponse.Parser.ParseJson(listed).Jobs.Single().Labels["note"]);
    }

    [Fact]
    public async Task A_repeated_request_must_have_the_same_labels_in_any_order()
    {
        var job = (await api.Jobs.CreateJobAsync(await RequestAsync(["a=1", "b=2"], "once"))).Job;

        Assert.Equal(job.Id, (await api.Jobs.CreateJobAsync(await RequestAsync(["b=2", "a=1"], "once"))).Job.Id);
        await Api.RefusedAsync(StatusCode.AlreadyExists, async () => await api.Jobs.CreateJobAsync(await RequestAsync(["a=1"], "once")));
    }

    [Fact]
    public async Task A_bad_label_is_refused_in_a_job_and_in_a_filter()
    {
        string[][] bad =
        [
            ["=1"], ["two words=1"], [$"{new string('n', 64)}=1"], ["a=one\nsite=a"], ["a=\0"], [$"a={new string('v', 257)}"],
            [.. Enumerable.Range(0, 33).Select(index => $"n{index}=")],
        ];
        foreach (var labels in bad)
        {
            var error = await Api.RefusedAsync(
                StatusCode.InvalidArgument, async () => await api.Jobs.CreateJobAsync(await RequestAsync(labels)));
            Assert.Equal("labels", error.GetRpcStatus()!.GetDetail<BadRequest>().FieldViolations.Single().Field);
            await Api.RefusedAsync(StatusCode.InvalidArgument, async () => await api.Jobs.ListJobsAsync(new() { Labels = { labels } }));
        }
    }

    [Fact]
    public async Task The_command_gives_shows_and_finds_labels()
    {
        string[] check = ["check", Samples.SleepStudyPath, "--formula", Samples.Formula, "--server", api.Url, "--detach"];
        var id = (await Child.RunAsync([.. check, "--label", "team=a, b", "--label", "night=3"])).Output.Trim();

        var list = await Child.RunAsync("jobs", "list", "--label", "team=a, b", "--label", "night", "--server", api.Url);

        Assert.Matches($@"^ID .* LABELS +ANALYSIS\n{id} .* night=3, team=a, b  check .*\n$", list.Output);
        Assert.Contains("Labels   night=3, team=a, b\n", (await Child.RunAsync("jobs", "show", id, "--server", api.Url)).Output);
        Assert.Equal(new(2, "", "error: --label needs NAME=VALUE, not 'team'.\n"), await Child.RunAsync([.. check, "--label", "team"]));
    }

    private async Task<CreateJobRequest> RequestAsync(string[] labels, string requestId = "") => new()
    {
        DatasetId = (await api.UploadAsync(Samples.SleepStudy)).Id,
        Analysis = FanOut.Analysis,
        RequestId = requestId,
        Labels = { labels.Select(label => label.Split('=', 2)).ToDictionary(label => label[0], label => label[1]) },
    };
}
