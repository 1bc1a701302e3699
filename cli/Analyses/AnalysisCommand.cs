using System.CommandLine;
using Varcomp.Cli.Server;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>What every analysis shares: its data file and how to read it, where it runs and how it prints.</summary>
internal static class AnalysisCommand
{
    // The text lists the rows far from the fit, unless a file is so large that it may be better streamed than held.
    private const long HeldBytes = 8 << 20;

    /// <param name="command">With its own flags already added, so that the help lists those first.</param>
    /// <param name="request">Reads those flags.</param>
    /// <param name="modelFiles">Reads those that name saved models.</param>
    public static Command Complete(Command command, Func<ParseResult, Analysis> request, Func<ParseResult, ModelFiles>? modelFiles = null)
    {
        var data = new Argument<string>("DATA")
        {
            Description = "The table's file, a folder or quoted pattern of its parts, any of those at s3://, or - for standard input",
        };
        command.Arguments.Add(data);
        var relationships = RelationshipFlags.Add(command);
        var flags = new Flags(command);
        var json = flags.Switch("--json", "Print the result as JSON");
        var reportFiles = ReportFiles.AddFlags(flags);
        var server = flags.Text("--server", "URL", "Run on a server, such as http://127.0.0.1:5001");
        var detach = flags.Switch("--detach", "With --server, print the job's id and do not wait");
        var labels = flags.Each("--label", "NAME=VALUE", "With --server, mark the job for lists and events; may be repeated");
        var priority = flags.Number("--priority", "N", "With --server, go before your waiting jobs of lower priority [default: 0]");
        var format = Format(flags);
        var categories = flags.Text("--categories", "FILE", "Which columns hold labels, and their order, as JSON");
        var tethered = flags.Switch("--tethered", "Cancel when standard input ends or gets a byte");

        // Only programs have a use for these two.
        command.Options[^1].Hidden = command.Options[^2].Hidden = true;
        command.SetAction(given =>
        {
            // JSON needs protobuf's descriptors, which take as long to build as a small fit. An idle core can do that meanwhile.
            if (json(given))
                _ = Task.Run(() => Results.ToJson(new Result()));
            var analysis = request(given);
            analysis.Format = format(given);
            var related = relationships(given, analysis);
            AnalysisRules.Validate(analysis);
            if (categories(given).Length > 0)
                Categories.Apply(categories(given), analysis);
            if (tethered(given) && given.GetRequiredValue(data) == "-")
                throw new InputException("--tethered needs standard input, so the data must come from a file.");
            if (tethered(given))
                Tether.Hold();
            if (detach(given) && server(given).Length == 0)
                throw new InputException("--detach needs --server.");
            if (priority(given) is { } rank && (server(given).Length == 0 || rank != (int)rank))
                throw new InputException("--priority needs --server and a whole number.");
            if (labels(given).Length > 0 && server(given).Length == 0)
                throw new InputException("--label needs --server.");
            var remote = new RemoteOptions(detach(given), (int)(priority(given) ?? 0), LabelFlags.Parse(labels(given)));
            var (path, files) = (given.GetRequiredValue(data), modelFiles?.Invoke(given) ?? new ModelFiles());
            files = files with { Relationships = related };
            var reports = reportFiles(given).Checked(path);
            if (detach(given) && reports.AreWanted)
                throw new InputException("--report, --tables and --bundle cannot go with --detach. Give them to `varcomp jobs watch`.");
            analysis.Fit?.Diagnostics |= reports.Page.Length > 0;
            OutputFile.Check("--report", reports.Page, [files.Load, files.Save, files.Tidy, .. related.Values]);
            OutputFile.Check("--save", files.Save, [path, .. related.Values]);
            OutputFile.Check("--tidy", files.Tidy, [path, .. related.Values]);
            using var source = path == "-" ? new(Console.OpenStandardInput(), "standard input")
                : !InputFile.IsAddress(path) ? TableSource.Open(path)
                : server(given).Length == 0 ? ObjectFiles.OpenTable(path)
                : ObjectFiles.LeaveToServer(path, analysis);
            var name = source.Name;
            reports = reports.Checked([path, .. source.PartPaths]);
            OutputFile.Check("--save", files.Save, source.PartPaths);
            OutputFile.Check("--tidy", files.Tidy, source.PartPaths);
            analysis.Fit?.Outliers = !json(given) && !detach(given) && analysis.DataUri == "" && source.Length is null or <= HeldBytes;
            analysis.Fit?.Diagnostics |= analysis.Fit.Outliers && reports.BundleFolder.Length > 0;
            if (analysis.Batch is not null && server(given).Length == 0)
            {
                var (summary, lines) = LocalBatch.Run(analysis, source, files);
                return BatchPrinter.Print(summary, lines, json(given), files.Tidy, reports, name);
            }

            // Fitted values that only the JSON needs are made as it is written.
            IEnumerable<Prediction>? fitted = null;
            FittedRows? later = json(given) && !reports.AreWanted ? rows => fitted = rows : null;
            var code = server(given).Length > 0
                ? RemoteAnalysis.Run(server(given), remote, analysis, source, files, reports, json(given))
                : ResultPrinter.Print(LocalAnalysis.Run(analysis, source, files, later), json(given), reports, name, fitted);
            return files.SaveFailure is { } failure ? throw failure : code;
        });
        return command;
    }

    private static Func<ParseResult, FileFormat> Format(Flags flags)
    {
        var separator = flags.Text("--separator", "CHAR", "The character between fields, or tab [default: inferred]");
        var mark = flags.Text("--decimal", ".|,", "The decimal mark [default: inferred]");
        var encoding = flags.Text("--encoding", "NAME", "The text encoding [default: inferred]");
        var skip = flags.Count("--skip", "The lines above the header [default: inferred]");
        var sheet = flags.Text("--sheet", "NAME|N", "The sheet of an Excel workbook [default: the first with the model's columns]");
        var missing = flags.List("--missing", "A,B,...", "The spellings of a missing value, in place of the usual ones");
        var dates =
            flags.Text("--date-order", "ORDER", "For dates such as 03/02/25: day-first, month-first or year-first [default: inferred]");
        var fillDown = flags.List("--fill-down", "A,B,...", "Columns in which an empty cell or a ditto mark takes the label above");
        var stack = flags.List("--stack", "A,B,...", "Columns, or patterns with * and ?, to turn into the columns name and value");
        var where = flags.Text("--where", "TEST", "Keep only the rows that meet a condition, such as 'rep != \"Mean\" & y > 0'");
        return given =>
        {
            var format = new FileFormat
            {
                Separator = separator(given),
                Decimal = mark(given),
                Encoding = encoding(given),
                Sheet = sheet(given),
                Missing = { missing(given) },
                DateOrder = dates(given),
                FillDown = { fillDown(given) },
                Stack = { stack(given) },
                Where = where(given),
            };
            if (skip(given) is { } lines)
                format.Skip = lines;
            return format;
        };
    }
}
