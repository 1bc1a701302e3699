using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Services.Design;
using Varcomp.Services.Estimation;
using Varcomp.Services.Inference;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>An analysis in this process: the services' handlers in turn, with no host, bus or database. Ctrl-C simply ends it.</summary>
internal static class LocalAnalysis
{
    /// <param name="later">Takes a fit's fitted values, in place of the result.</param>
    public static Result Run(Analysis analysis, TableSource data, ModelFiles files, FittedRows? later = null) => analysis.KindCase switch
    {
        Analysis.KindOneofCase.Columns => ColumnsHandler.Run(analysis, data, CancellationToken.None),
        Analysis.KindOneofCase.Compare => CompareCommand.Run(analysis, data, files),
        Analysis.KindOneofCase.Growth => LocalGrowth.Run(analysis, data),
        Analysis.KindOneofCase.Precision or Analysis.KindOneofCase.Gauge => LocalMeasurement.Run(analysis, data),
        Analysis.KindOneofCase.Predict => PredictionHandler.Run(analysis, Load(files.Load), data, CancellationToken.None),
        _ => RunStages(analysis, data, files, later),
    };

    private static SavedModel Load(string path)
    {
        using var file = path.Length > 0 ? ObjectFiles.Open(path) : throw new InputException("--job needs --server.");
        try
        {
            return SavedModel.Load(file);
        }
        catch (InputException error)
        {
            throw new InputException($"--model {path}: {error.Message}", error);
        }
    }

    private static Result RunStages(Analysis analysis, TableSource data, ModelFiles files, FittedRows? later)
    {
        var (design, model, table) = DesignHandler.Run(analysis, data, files.Open, CancellationToken.None);
        if (model is null)
            return design;
        using var progress = new ProgressLine();
        var inputs = new InferenceInputs { Table = table, Progress = new ReplicateProgress(progress, analysis), FittedRows = later };
        if (analysis.Power is { } power)
            return Results.Merge([design, PowerHandler.Run(power, model, inputs, CancellationToken.None)]);
        if (analysis.Simulate is { } study)
            return Results.Merge([design, SimulationHandler.Run(study, model, inputs, CancellationToken.None)]);

        var (fit, estimates) = EstimationHandler.Run(analysis, model, progress, CancellationToken.None);
        files.TrySave(() => OutputFile.Write(files.Save, new SavedModel(model, estimates).Save));
        return Results.Merge([design, fit, InferenceHandler.Run(analysis, model, estimates, inputs, CancellationToken.None)]);
    }

    private sealed class ReplicateProgress(ProgressLine line, Analysis analysis) : IProgress<int>
    {
        private int _total;

        public void Report(int value) =>
            line.Report(value, _total > 0 ? _total : _total = analysis.ReplicateChunks().Sum(chunk => chunk.Count), "replicates");
    }
}
