using Varcomp.Contracts;
using Varcomp.Reports;
using Varcomp.V1;

namespace Varcomp.Cli;

internal static class ResultPrinter
{
    /// <summary>Prints a result, writes its reports and returns the exit code that it calls for.</summary>
    /// <param name="fitted">For JSON, the rows that the result's predictions lack because they are still to be made.</param>
    public static int Print(Result result, bool json, ReportFiles reports, string dataName, IEnumerable<Prediction>? fitted = null)
    {
        if (json)
        {
            using var output = Console.OpenStandardOutput();
            ResultJson.Write(output, result, fitted);
        }
        else
        {
            Terminal.Print(TextReport.Render(result));
        }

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
