using Google.Protobuf;
using Varcomp.Models;
using Varcomp.Models.Batch;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>The results of a batch's models, one a line, on their way through the stages.</summary>
internal static class BatchLines
{
    public static void ForEach(int count, Action<int> body) => ModelBatch.ForEach(count, body);

    public static Result Begin(ModelKey key)
    {
        var line = new Result { Key = new BatchKey { Response = key.Response }, Timing = new Timing() };
        foreach (var (column, label) in key.Group)
            line.Key.Group[column] = label;
        return line;
    }

    /// <summary>Adds a stage's part, unless the line has failed. Bad input fails this line alone, and leaves it no figures.</summary>
    public static void Extend(this Result line, Func<Result> stage)
    {
        if (line.HasError)
            return;
        try
        {
            var part = stage();
            line.Design?.Findings.Add(part.Design?.Findings ?? []);
            (line.Design, line.Fit, line.Inference) = (line.Design ?? part.Design, part.Fit ?? line.Fit, part.Inference ?? line.Inference);
            line.Timing.FitSeconds += part.Timing.FitSeconds;
            line.Timing.InferenceSeconds += part.Timing.InferenceSeconds;
            if (part.Design?.Findings is [{ Severity: "error" } finding, ..])
                line.Error = finding.Message;
        }
        catch (InputException error)
        {
            (line.Design, line.Fit, line.Error) = (null, null, error.Message);
        }
    }

    /// <summary>Each line in protobuf's binary form, after its length.</summary>
    public static void Write(Stream stream, IEnumerable<Result> lines)
    {
        using var output = new CodedOutputStream(stream, leaveOpen: true);
        foreach (var line in lines)
            output.WriteMessage(line);
    }

    public static IEnumerable<Result> Read(Stream stream)
    {
        while (stream.Position < stream.Length)
            yield return Result.Parser.ParseDelimitedFrom(stream);
    }

    public static void Save(Stream stream, PreparedModel?[] models, bool withEffects) => StoredBatch.Save(stream, models, withEffects);

    public static void Save(Stream stream, Estimates?[] estimates) => StoredBatch.Save(stream, estimates);

    public static PreparedModel?[] LoadModels(Stream stream) => StoredBatch.LoadModels(stream);

    public static Estimates?[] LoadEstimates(Stream stream) => StoredBatch.LoadEstimates(stream);

    /// <summary>Why the line has no estimates or did not converge; empty for a sound one.</summary>
    public static string Problem(this Result line) =>
        line.HasError ? line.Error : line.Fit.Converged ? "" : line.Fit.Notes is [var why, ..] ? why : "The fit did not converge.";

    public static string ComponentName(string group, string term) => term is "" or "(Intercept)" ? group : $"{group} {term}";
}
