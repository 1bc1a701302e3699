using Grpc.Core;
using Varcomp.Contracts;
using Varcomp.V1;

namespace Varcomp.Services.Hosting.Workers;

/// <summary>One run of a stage, the same whether it came over the bus or as a direct call.</summary>
internal sealed class StageWork(Analysis analysis) : IDisposable
{
    public Analysis Analysis => analysis;

    public string DataName { get; set => field = value is "" ? field : value; } = Artifacts.Data;

    /// <summary>Which of the job's steps of this stage it is, from 0.</summary>
    public int Index { get; init; }

    public Workspace Inputs { get; } = new();

    public Workspace Outputs { get; } = new();

    /// <summary>The fits of a batch, which go into an output and not into the stage's result, for the metrics.</summary>
    public IReadOnlyList<Result> Lines { get; set; } = [];

    /// <summary>From the design stage, the memory that later steps will need, by which workers take them.</summary>
    public double FitMemoryBytes { get; set; }

    /// <summary>Called on the computing thread, so it must not block.</summary>
    public Action<Progress> Report { get; set; } = _ => { };

    /// <summary>Fetches one of the analysis's parts, on the computing thread. The caller closes it.</summary>
    public Func<int, Stream> OpenPart { get; init; } = _ => throw new InvalidOperationException("Only a job's steps have parts.");

    /// <summary>The same for any input that is fetched late.</summary>
    public Func<string, Stream> Fetch { get; init; } = _ => throw new InvalidOperationException("Only a job's steps fetch inputs.");

    /// <summary>Takes in a direct call's request stream, whose first message must carry the analysis.</summary>
    public static async Task<StageWork> ReceiveAsync<TRequest>(
        IAsyncStreamReader<TRequest> requests, Func<TRequest, Analysis?> analysisOf, Action<TRequest, StageWork> take,
        CancellationToken cancellation)
    {
        if (!await requests.MoveNext(cancellation) || analysisOf(requests.Current) is not { } analysis)
            throw new InputException("The first message must carry the analysis.") { Field = "analysis" };
        AnalysisRules.Validate(analysis);
        if (analysis.Batch is not null)
            throw new InputException("A batch runs only as a job of the coordinator.") { Field = "analysis" };
        if (analysis.DataUri != "")
            throw new InputException("An s3:// address is read only for a job of the coordinator.") { Field = "data_uri" };
        analysis.Parts.Clear();

        var work = new StageWork(analysis);
        try
        {
            do
                take(requests.Current, work);
            while (await requests.MoveNext(cancellation));
            return work;
        }
        catch
        {
            work.Dispose();
            throw;
        }
    }

    /// <summary>The table, which need not be closed. Its parts are fetched only as they are read.</summary>
    public TableSource Data() => analysis.Parts.Count == 0
        ? new(Inputs.Open(Artifacts.Data), DataName)
        : analysis is { DataUri: not "", Parts: [{ Name: "" }] } ? new(Inputs.Open(Artifacts.Data, () => OpenPart(0)), DataName)
        : new(analysis.Parts.Select((part, i) =>
            new TablePart(part.Name is "" ? $"part {i + 1}" : part.Name, part.SizeBytes, () => OpenPart(i))),
            DataName);

    public Stream Relationship(RelationshipFile file) =>
        $"{Artifacts.Relationship}{analysis.Relationships.IndexOf(file)}" is var name && Inputs.Names.Contains(name)
            ? Inputs.Open(name)
            : throw new InputException($"The {file.Kind} {file.Name} was not sent.") { Field = "relationships" };

    public void Dispose()
    {
        Inputs.Dispose();
        Outputs.Dispose();
    }
}
