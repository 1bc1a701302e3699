namespace Varcomp.Web.Tests;

public sealed class PageTests
{
    [BrowserFact]
    public async Task A_key_holder_goes_from_a_file_to_a_report_and_cancels_a_job()
    {
        const string Key = "the-lab-key-for-this-test-0123456789";
        using var server = await Server.StartAsync(("Varcomp__ApiKeys__lab", Key));
        await using var visitor = await Visitor.OpenAsync(server);
        await visitor.SeeAsync("#access", "API key");
        await visitor.TypeAsync("#credential", "wrong\n");
        await visitor.SeeAsync("#access", "API key");
        await visitor.TypeAsync("#credential", $"{Key}\n");
        await visitor.SeeAsync("#jobs", "None yet.");

        await visitor.SelectAsync("#study", "formula");
        await visitor.ChooseAsync(Server.Sleep);
        await visitor.SeeAsync("#data-notes", "180 rows, 3 columns");
        await visitor.PressAsync("Reaction");
        await visitor.Page.Keyboard.TypeAsync(" ~ Dayz");
        await visitor.SeeAsync("#findings", "Did you mean");
        await visitor.TypeAsync("#formula", "Reaction ~ Days + (Days | Subject)");
        await visitor.SeeAsync("#findings", "Subject has 18 levels");
        await visitor.PressAsync("Run");
        await visitor.SeeAsync("#report", "Normal quantile");
        await visitor.PhotographAsync("page");
        Assert.Equal("800px", await visitor.Page.EvaluateExpressionAsync<string>("getComputedStyle(frames[0].document.body).maxWidth"));
        Assert.Contains("(Intercept),251.405104", await visitor.DownloadAsync("coefficients.csv", "coefficients.csv"),
            StringComparison.Ordinal);
        Assert.Contains("Normal quantile", await visitor.DownloadAsync("Download the report", "sleepstudy-report.html"),
            StringComparison.Ordinal);

        // The page has no field for the number of replicates, so the long job comes from the command line.
        string[] study = ["--formula", "Reaction ~ Days + (Days | Subject)", "--variances", "600,35,650", "--replicates", "1000000"];
        using var submit = new Child(Child.Cli, ["simulate", Server.Sleep, .. study, "--server", server.Api.Url, "--detach"],
            ("VARCOMP_TOKEN", Key));
        var id = (await submit.ExitAsync()).Output.Trim();
        await visitor.SeeAsync("#jobs", "simulate");
        await visitor.PressAsync("Open");
        await visitor.SeeAsync("#status", "steps done");
        await visitor.PressAsync("Cancel");
        await visitor.SeeAsync("#status", "cancelled");
        Assert.Empty(visitor.Faults);

        foreach (var route in new[] { "report", "tables", "tables/components.csv" })
        {
            using var refused = await server.Api.Http.GetAsync($"/v1/jobs/{id}/{route}");
            Assert.Equal(System.Net.HttpStatusCode.Unauthorized, refused.StatusCode);
        }
    }

    [BrowserFact]
    public async Task Hostile_file_names_columns_labels_and_formulas_stay_text()
    {
        const string Image = "<img src=x onerror=alert(1)>";
        string[] labels = ["</svg><script>alert(2)</script>", "=1+1", "' onload='alert(3)", "&amp;"];
        var rows = Enumerable.Range(0, 16).Select(row => $"{(3 * (row % 4)) + (row * row % 5)},{labels[row % 4]}\n");
        using var server = await Server.StartAsync();
        await using var visitor = await Visitor.OpenAsync(server);

        await visitor.DropAsync($"{Image}.csv", $"y,{Image}\n{string.Concat(rows)}");
        await visitor.SeeAsync("#data-notes", $"{Image}.csv: 16 rows");
        await visitor.SeeAsync("#columns", Image);
        await visitor.SelectAsync("#groups", Image);
        await visitor.SeeAsync("#built-command", $"'y ~ 1 + (1 | `{Image}`)'");
        await visitor.PressAsync("Edit");
        await visitor.TypeAsync("#formula", "y ~ `<b>none</b>`");
        await visitor.SeeAsync("#findings", "<b>none</b>");
        await visitor.TypeAsync("#formula", $"y ~ (1 | `{Image}`)");
        await visitor.SeeAsync("#findings", "4 levels");
        await visitor.PressAsync("Run");
        await visitor.SeeAsync("#report", labels[0]);
        await visitor.SeeAsync("#jobs", $"(1 | `{Image}`)");
        await visitor.PhotographAsync("hostile");

        Assert.Equal(0, await visitor.Page.EvaluateExpressionAsync<int>(
            "[document, frames[0].document].flatMap(one => [...one.querySelectorAll('img, body script, [onload], [onerror]')]).length"));
        Assert.Empty(visitor.Faults);
    }
}
