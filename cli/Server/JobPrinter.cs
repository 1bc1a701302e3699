using System.Globalization;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Cli.Server;

/// <summary>Jobs as text or JSON.</summary>
internal static class JobPrinter
{
    private static readonly JsonFormatter Json = new(new JsonFormatter.Settings(formatDefaultValues: true, Errors.DetailTypes));

    public static string ToJson(Job job) => Json.Format(job);

    /// <summary>Where a job stands, such as <c>running: estimation, iteration 3, criterion 1743.628</c>.</summary>
    public static string Standing(Job job) => job switch
    {
        { State: not JobState.Running } => job.State.ToWord(),
        { StepsPlanned: > 1 } => $"running: {job.Stage}, {job.StepsDone} of {job.StepsPlanned} steps done",
        { Stage: "estimation", Progress: { } now } => $"running: {job.Stage}, iteration {now.Iteration}, criterion {now.Criterion:F3}",
        _ => $"running: {job.Stage}",
    };

    /// <summary>Prints what an ended job came to, as the analysis in process would, and returns the exit code.</summary>
    public static int PrintOutcome(Connection server, Job job, bool json, ReportFiles reports, string tidyPath = "") => job.State switch
    {
        JobState.Succeeded when job.Result.Batch is not null =>
            BatchPrinter.Print(job.Result, Downloads.Lines(server, job.Id), json, tidyPath, reports, job.DataName),
        JobState.Succeeded => ResultPrinter.Print(job.Result, json, reports, job.DataName),
        JobState.Failed when job.Error.Code == (int)StatusCode.DeadlineExceeded => throw new InputException(job.Error.Message),
        JobState.Failed => Connection.Fail((StatusCode)job.Error.Code, job.Error.Message),
        _ => Connection.Fail(StatusCode.Cancelled, $"Job {job.Id} was cancelled."),
    };

    public static void PrintStatus(Job job, bool json) => Console.WriteLine(json ? ToJson(job) : $"""
        Job      {job.Id}
        State    {Standing(job)}
        Data     {OneLine(job.DataName)}
        Analysis {Describe(job.Analysis)}
        Created  {Time(job.CreateTime)}
        Ended    {Time(job.EndTime)}
        """ + (job.Labels.Count > 0 ? $"\nLabels   {Labels(job)}" : ""));

    public static void PrintList(List<Job> jobs, bool json)
    {
        if (json)
        {
            jobs.ForEach(job => Console.WriteLine(ToJson(job)));
            return;
        }

        var width = jobs.Select(job => job.DataName.Length).Append("DATA".Length).Max();

        // The labels have a column only if there are any.
        var labelWidth = jobs.Exists(job => job.Labels.Count > 0) ? Math.Max("LABELS".Length, jobs.Max(job => Labels(job).Length)) + 2 : 0;
        void Row(string id, string state, string created, string data, string labels, string analysis) =>
            Console.WriteLine($"{id,-36}  {state,-9}  {created,-19}  {data.PadRight(width)}  {labels.PadRight(labelWidth)}{analysis}");

        Row("ID", "STATE", "CREATED", "DATA", labelWidth > 0 ? "LABELS" : "", "ANALYSIS");
        foreach (var job in jobs)
            Row(job.Id, job.State.ToWord(), Time(job.CreateTime), OneLine(job.DataName), Labels(job), Describe(job.Analysis));
    }

    // By descriptor, so that any kind of analysis with a model shows its formula.
    private static string Describe(Analysis analysis)
    {
        if (Analysis.Descriptor.FindFieldByNumber((int)analysis.KindCase) is not { } kind)
            return "unknown to this version";
        var model = kind.MessageType.FindFieldByName("model")?.Accessor.GetValue((IMessage)kind.Accessor.GetValue(analysis)) as Model;
        return OneLine($"{kind.Name} {(model ?? analysis.Batch?.Fit?.Model)?.Formula}".TrimEnd());
    }

    private static string Labels(Job job) =>
        OneLine(string.Join(", ", job.Labels.Select(label => $"{label.Key}={label.Value}").Order(StringComparer.Ordinal)));

    private static string Time(Timestamp? time) =>
        time?.ToDateTime().ToLocalTime().ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture) ?? "-";

    // Other people's text must not break a row or steer the terminal.
    private static string OneLine(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));
}
