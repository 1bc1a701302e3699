using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Services.Design;

/// <summary>Reads a whole table to say what its columns hold.</summary>
internal static class ColumnsHandler
{
    private const int MostLabels = 10;

    public static Result Run(Analysis analysis, TableSource data, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var table = TableReader.Read(data, Requests.ReadOptions(analysis.Format), cancellation);
        var report = new ColumnsReport { Rows = table.RowCount, Notes = { table.Notes.Select(note => note.Message) } };
        var named = table.ColumnNames.CountBy(name => name).ToDictionary();
        IEnumerable<string> Labels(ColumnSummary column) =>
            column.Kind == ColumnKind.Text && named.GetValueOrDefault(column.Name) == 1 ? table[column.Name].Labels().Labels : [];
        report.Columns.Add(table.Summarize().Select(column => new ColumnReport
        {
            Name = column.Name,
            Kind = column.Kind.ToString().ToLowerInvariant(),
            Levels = column.Levels,
            Missing = column.Missing,
            Problem = column.Problem ?? "",
            Labels = { Labels(column).Take(MostLabels) },
        }));
        return new Result { Columns = report, Timing = new Timing { ReadSeconds = clock.Elapsed.TotalSeconds } };
    }
}
