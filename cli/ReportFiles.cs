using System.CommandLine;
using System.Text;
using Varcomp.Cli.Analyses;
using Varcomp.Reports;
using Varcomp.V1;

namespace Varcomp.Cli;

/// <summary>The page, the folder of CSV tables and the bundle that a command is to write; a path is empty for none.</summary>
internal sealed record ReportFiles(string Page, string Tables, string BundleFolder)
{
    private string[] DataPaths { get; init; } = [];

    public bool AreWanted => Page.Length + Tables.Length + BundleFolder.Length > 0;

    public static Func<ParseResult, ReportFiles> AddFlags(Flags flags)
    {
        var page = flags.Text("--report", "FILE.html", "Also write a report with charts, as one page");
        var tables = flags.Text("--tables", "DIR", "Also write each table into this folder, as CSV with all digits");
        var bundle = flags.Text("--bundle", "DIR", "Also write the report, the JSON and typed tables into this folder, for a program");
        return given => new ReportFiles(page(given), tables(given), bundle(given));
    }

    /// <summary>Refuses paths that cannot work, before time goes into the analysis.</summary>
    public ReportFiles Checked(params string[] dataPaths)
    {
        OutputFile.Check("--report", Page, dataPaths);
        if (Tables.Length > 0 && (File.Exists(Tables) || !Directory.Exists(Path.GetFullPath(Path.Combine(Tables, "..")))))
            throw new InputException($"--tables needs a folder, or a new name in a folder that exists, not '{Tables}'.");
        if (BundleFolder.Length > 0 && !Directory.Exists(BundleFolder))
            throw new InputException($"--bundle needs a folder that exists, not '{BundleFolder}'.");
        foreach (var name in BundleFolder.Length > 0 ? Bundle.Files : [])
            OutputFile.Check("--bundle", Path.Combine(BundleFolder, name), dataPaths);
        return this with { DataPaths = dataPaths };
    }

    /// <param name="lines">A batch's models.</param>
    public void Write(Result result, string dataName, IEnumerable<Result>? lines = null)
    {
        if (BundleFolder.Length > 0)
            Bundle.Write(BundleFolder, result, lines, dataName);
        if (Page.Length > 0)
        {
            OutputFile.Write(Page, file => file.Write(Encoding.UTF8.GetBytes(HtmlReport.Render(result, dataName))));
            Terminal.Tell($"Wrote the report to {TextReport.Printable(Page)}\n");
        }

        if (Tables.Length > 0)
            WriteTables(result);
    }

    private void WriteTables(Result result)
    {
        try
        {
            Directory.CreateDirectory(Tables);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"The folder '{Tables}' cannot be made: {error.Message}", error);
        }

        var tables = CsvTables.Of(result);
        foreach (var name in tables.Keys)
            OutputFile.Check("--tables", Path.Combine(Tables, name), DataPaths);
        foreach (var (name, grid) in tables)
            OutputFile.Write(Path.Combine(Tables, name), file => Csv.Write(file, grid));
        Terminal.Tell($"Wrote {DesignSections.Count(tables.Count, "table")} to {TextReport.Printable(Tables)}\n");
    }
}
