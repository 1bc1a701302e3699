using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Workers;
using Varcomp.V1;

namespace Varcomp.Services.Design;

/// <summary>Cuts a batch into chunks of prepared models, each with its lines so far.</summary>
internal static class BatchDesignStep
{
    public static Result Run(StageWork work, CancellationToken cancellation)
    {
        var design = new BatchDesignHandler(work.Analysis, work.Data(), work.Relationship, cancellation);
        var chunks = Enumerable.Range(0, design.Batch.Count).Chunk(BatchRequests.ChunkLength(work.Analysis.Batch, design.Batch));
        foreach (var (chunk, indexes) in chunks.Index())
        {
            var (lines, models) = (new Result[indexes.Length], new PreparedModel?[indexes.Length]);
            BatchLines.ForEach(indexes.Length, i => (lines[i], models[i]) = design.Prepare(indexes[i]));
            BatchLines.Write(work.Outputs.Open($"{Artifacts.Lines}{chunk}"), lines);
            BatchLines.Save(work.Outputs.Open($"{Artifacts.Model}{chunk}"), models, work.Analysis.Batch.Fit.Effects);
            var largest = models.Max(model => model is null ? 0 : Requests.MemoryBytes(work.Analysis.Batch.Fit, model));
            work.FitMemoryBytes = Math.Max(work.FitMemoryBytes, largest * Math.Min(models.Length, Environment.ProcessorCount));
        }

        return design.Result;
    }
}
