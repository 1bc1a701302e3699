using System.Buffers;
using Varcomp.Contracts;
using Varcomp.Reports;
using Varcomp.V1;

namespace Varcomp.Cli;

/// <summary>A batch's summary as text, its lines as JSON, and its tidy table.</summary>
internal static class BatchPrinter
{
    private const int LinesAtOnce = 8;
    private const int PiecesAtOnce = 16;

    /// <summary>Returns the exit code.</summary>
    /// <param name="lines">Gone through once for each table or JSON that is wanted.</param>
    public static int Print(Result summary, IEnumerable<Result> lines, bool json, string tidyPath, ReportFiles reports, string dataName)
    {
        var batch = summary.Batch;
        if (json)
        {
            using var output = Console.OpenStandardOutput();
            WriteLines(output, lines);
        }
        else
        {
            Terminal.Print(TextReport.Render(summary));
        }

        if (tidyPath.Length > 0)
            WriteTidy(batch, lines, tidyPath);
        reports.Write(summary, dataName, lines);

        // On a terminal the text has just shown them.
        if (json || Console.IsOutputRedirected)
        {
            foreach (var warning in batch.Converged < batch.Models ? batch.Warnings.Append(BatchSections.Outcome(batch)) : batch.Warnings)
                Terminal.Tell($"warning: {TextReport.Printable(warning)}\n");
        }

        return ExitCodes.Of(summary);
    }

    public static void WriteTidy(BatchReport batch, IEnumerable<Result> lines, string path) =>
        OutputFile.Write(path, file => TidyTable.Write(file, batch.By, lines));

    public static void WriteLines(Stream output, IEnumerable<Result> lines)
    {
        var json = new WireJson(Result.Descriptor);
        ArrayBufferWriter<byte>[] NewBuffers() => [.. Enumerable.Range(0, PiecesAtOnce).Select(_ => new ArrayBufferWriter<byte>())];

        // One set of buffers fills while the other is written, which may have to wait for a pipe's reader.
        var (filling, spare, writing) = (NewBuffers(), NewBuffers(), Task.CompletedTask);
        foreach (var pieces in lines.Chunk(LinesAtOnce).Chunk(PiecesAtOnce))
        {
            BatchLines.ForEach(pieces.Length, piece =>
            {
                filling[piece].ResetWrittenCount();
                foreach (var line in pieces[piece])
                {
                    json.Write(line, filling[piece]);
                    filling[piece].Write("\n"u8);
                }
            });
            writing.GetAwaiter().GetResult();
            var full = filling[..pieces.Length];
            writing = Task.Run(() => Array.ForEach(full, buffer => output.Write(buffer.WrittenSpan)));
            (filling, spare) = (spare, filling);
        }

        writing.GetAwaiter().GetResult();
    }
}
