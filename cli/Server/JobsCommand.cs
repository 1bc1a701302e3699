using System.CommandLine;

namespace Varcomp.Cli.Server;

/// <summary>The syntax of <c>varcomp jobs</c>. Every run builds it, so it must name no gRPC type.</summary>
internal static class JobsCommand
{
    public static Command Create()
    {
        var server = new Option<string>("--server")
        {
            HelpName = "URL",
            Description = "The server's gRPC address",
            DefaultValueFactory = _ => "http://127.0.0.1:5001",
            Recursive = true,
        };
        var json = new Option<bool>("--json") { Description = "Print JSON", Recursive = true };
        JobActions Actions(ParseResult given) => new(given.GetRequiredValue(server), given.GetValue(json));

        Command OnOneJob(string name, string description, Func<JobActions, string, int> action)
        {
            var id = new Argument<string>("ID") { Description = "The job's id" };
            var command = new ExampleCommand(name, description, $"jobs {name} ID") { id };
            command.SetAction(given => action(Actions(given), given.GetRequiredValue(id)));
            return command;
        }

        Command WithReports(string name, string description, Func<JobActions, string, ReportFiles, int> action)
        {
            var id = new Argument<string>("ID") { Description = "The job's id" };
            var command = new ExampleCommand(name, description, $"jobs {name} ID --report report.html") { id };
            var reports = ReportFiles.AddFlags(new Analyses.Flags(command));
            command.SetAction(given => action(Actions(given), given.GetRequiredValue(id), reports(given).Checked()));
            return command;
        }

        var limit = new Option<int>("--limit") { HelpName = "N", Description = "The most jobs to list", DefaultValueFactory = _ => 50 };
        var state = new Option<string>("--state") { Description = "Only jobs in this state" };
        state.AcceptOnlyFromAmong("queued", "running", "succeeded", "failed", "cancelled");
        var list = new ExampleCommand("list", "List jobs, newest first.", "jobs list --state running") { limit, state };
        var labels = new Analyses.Flags(list).Each("--label", "NAME[=VALUE]", "Only jobs with this label; may be repeated");
        list.SetAction(given => Actions(given).List(given.GetValue(limit), given.GetValue(state), labels(given)));

        var fit = new Argument<string>("ID") { Description = "The id of a fit or batch that has succeeded" };
        var file = new Argument<string>("FILE") { Description = "Where to write it" };
        var save = new ExampleCommand(
            "save", "Save a fit's model for `varcomp predict`, or a batch's tidy table.", "jobs save ID sleep.model") { fit, file };
        save.SetAction(given => Actions(given).Save(given.GetRequiredValue(fit), given.GetRequiredValue(file)));

        return new Command("jobs", "List, show, watch, save, cancel or delete a server's jobs.")
        {
            server,
            json,
            list,
            WithReports("show", "Print a job's result, or where it stands.", (jobs, id, files) => jobs.Show(id, files)),
            WithReports("watch", "Follow a job to its end and print its result.", (jobs, id, files) => jobs.Watch(id, files)),
            save,
            OnOneJob("cancel", "Stop a job.", (jobs, id) => jobs.Cancel(id)),
            OnOneJob("delete", "Delete a job that has ended.", (jobs, id) => jobs.Delete(id)),
        };
    }
}
