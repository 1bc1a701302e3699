using System.Diagnostics;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Services.Design;

/// <summary>The design stage of a batch: the file is read once, and each model is prepared from that table.</summary>
internal sealed class BatchDesignHandler
{
    private readonly InferencePlan plan;

    public BatchDesignHandler(Analysis analysis, TableSource data, RelationshipSource related, CancellationToken cancellation)
    {
        var (clock, request, specification) = (Stopwatch.StartNew(), analysis.Batch, BatchRequests.Specification(analysis.Batch));
        var options = Requests.ReadOptions(analysis.Format) with { ChooseColumns = specification.ColumnUses };
        var table = TableReader.Read(data, options, cancellation);
        var relationships = RelationshipRequests.Read(analysis, related, cancellation);
        specification = specification with { Model = specification.Model with { Relationships = relationships } };
        var timing = new Timing { ReadSeconds = clock.Elapsed.TotalSeconds };
        (Batch, plan) = (new ModelBatch(table, specification, cancellation), new InferencePlan(request.Fit));
        var report = new BatchReport { Formula = $"{Batch.SharedFormula}", By = { request.By }, Warnings = { Batch.Warnings } };
        Result = new Result { Batch = report, Timing = timing };
    }

    public ModelBatch Batch { get; }

    /// <summary>This stage's part of the batch's summary.</summary>
    public Result Result { get; }

    /// <summary>The model is null if the line has failed.</summary>
    public (Result Line, PreparedModel? Model) Prepare(int index)
    {
        var (clock, line) = (Stopwatch.StartNew(), BatchLines.Begin(Batch.Key(index)));
        PreparedModel? model = null;
        line.Extend(() =>
        {
            model = Batch.Prepare(index);
            if (model.Design.IsEstimable)
                plan.Check(model);
            return new Result { Design = model.Design.ToMessage(), Timing = new Timing { FitSeconds = clock.Elapsed.TotalSeconds } };
        });
        return (line, line.HasError ? null : model);
    }
}
