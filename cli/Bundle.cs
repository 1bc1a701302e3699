using System.Text;
using Varcomp.Contracts;
using Varcomp.Reports;
using Varcomp.V1;

namespace Varcomp.Cli;

/// <summary>Every form of one result, in a folder, for a program that runs the command.</summary>
internal static class Bundle
{
    private const string Report = "report.html", Json = "result.json", Tables = "tables.json";

    public static string[] Files => [Report, Json, Tables];

    /// <param name="lines">A batch's models; null for any other result.</param>
    public static void Write(string folder, Result result, IEnumerable<Result>? lines, string dataName)
    {
        List<Grid> tables = [.. CsvTables.Of(result).Values];
        if (lines is not null)
            tables.Add(TidyTable.Grid(result.Batch.By, lines));
        Write(Report, file => file.Write(Encoding.UTF8.GetBytes(HtmlReport.Render(result, dataName))));
        Write(Json, file =>
        {
            if (lines is null)
                ResultJson.Write(file, result);
            else
                BatchPrinter.WriteLines(file, lines);
        });
        Write(Tables, file => JsonTables.Write(file, tables));

        void Write(string name, Action<Stream> write) => OutputFile.Write(Path.Combine(folder, name), write);
    }
}
