using Varcomp.Contracts;
using Varcomp.Reports;
using Varcomp.V1;

namespace Varcomp.Cli;

internal static class ResultPrinter
{
    /// <summary>Prints a result, writes its reports and returns the exit code that it calls for.</summary>
    public static int Print(Result result, bool json, ReportFiles reports, string dataName)
    {
        Terminal.Print(json ? Results.ToJson(result) + "\n" : TextReport.Render(result));
        foreach (var (message, severity) in Problems(result))
        {
            // On a terminal the text has just shown them.
            if (json || Console.IsOutputRedirected)
                Terminal.Tell($"{severity}: {TextReport.Printable(message)}\n");
        }

        if (reports.AreWanted)
            reports.Write(result, dataName);
        return ExitCodes.Of(result);
    }

    private static IEnumerable<Paragraph> Problems(Result result)
    {
        foreach (var finding in result.Design?.Findings ?? [])
            yield return new Paragraph(finding.Message, finding.Severity);
        if (result.Fit is { Converged: false, Notes: [var why, ..] })
            yield return new Paragraph(why, "warning");
        foreach (var note in result.Precision?.Notes ?? result.Gauge?.Notes ?? [])
            yield return new Paragraph(note, ExitCodes.Of(result) == ExitCodes.NotConverged ? "warning" : "info");
        foreach (var note in result.Inference?.Notes ?? [])
            yield return new Paragraph(note, "info");
        foreach (var note in result.Comparison is { } comparison ? ComparisonSections.Notes(comparison) : [])
            yield return note;
        if (result.Power.Count > 0 || result.Simulation is not null)
        {
            var study = new Result { Power = { result.Power }, Simulation = result.Simulation };
            foreach (var note in ResultSections.Of(study).OfType<Paragraph>().Where(note => note.Severity == "warning"))
                yield return note;
        }

        foreach (var note in result.Prediction?.Notes ?? [])
            yield return new Paragraph(note, "info");
    }
}
